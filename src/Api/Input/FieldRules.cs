using System.ComponentModel.DataAnnotations;
using System.Globalization;
using Domain;

namespace Api.Input;

// The domain's rules as attributes. They derive from the stock ones so that the OpenAPI document shows their limits,
// and their messages go on from a field's name.

internal sealed class NeededAttribute : RequiredAttribute
{
    public override string FormatErrorMessage(string name) => "is required, and cannot be null or blank";
}

internal sealed class CodeAttribute() : StringLengthAttribute(Codes.MaxLength)
{
    public static string Rule { get; } =
        $"must be 1 to {Codes.MaxLength} visible ASCII characters, with no space or slash, and not '.' or '..'";

    public override bool IsValid(object? value) => value is not string code || Codes.IsValid(code);

    public override string FormatErrorMessage(string name) => Rule;
}

internal sealed class NameAttribute() : StringLengthAttribute(Names.MaxLength)
{
    public static string Rule { get; } = $"must be at most {Names.MaxLength} characters, with no control character such as NUL or a line break";

    public override bool IsValid(object? value) => value is not string name || Names.IsValid(name);

    public override string FormatErrorMessage(string name) => Rule;
}

internal sealed class NumberAttribute(long min, long max, int decimals = 0) : RangeAttribute(min, max)
{
    public override bool IsValid(object? value)
    {
        var number = value is null ? min : Convert.ToDecimal(value, CultureInfo.InvariantCulture);
        return number >= min && number <= max && decimal.Round(number, decimals) == number;
    }

    public override string FormatErrorMessage(string name) =>
        FormattableString.Invariant($"must be from {min} to {max}{(decimals > 0 ? $", with at most {decimals} decimals" : "")}");
}
