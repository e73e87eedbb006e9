using System.Text.RegularExpressions;
using Bullpen.Databases;
using Mono.Cecil;

namespace Bullpen.Tests.Databases;

/// <summary>
/// Reads every text in the code of each provider's translators. Those in the case that it writes functions in must be classified,
/// so a new version of a provider that emits a new function fails here.
/// </summary>
public partial class EmittedFunctionTests
{
    // Types, parts of dates, and the names of arguments.
    private const string OtherNpgsqlWords = """
        arguments array base64 bigint bytea character day days dow doy element epoch geom hour hours inet int jsonb logger lquery ltxtquery
        member method millisecond mins minute month months null ordinality regconfig regdictionary second secs smallint tsquery tsvector
        type value year years
        """;

    // The first can run SQL that it is given, and PostgreSQL does not have the second.
    private const string UnlistedNpgsqlFunctions = "ts_rewrite json_set";

    [Theory]
    [InlineData("Microsoft.EntityFrameworkCore.Sqlite", "endswith false key localtime now null startswith true value")]
    [InlineData("Npgsql.EntityFrameworkCore.PostgreSQL", $"{OtherNpgsqlWords} {UnlistedNpgsqlFunctions}")]
    [InlineData("Microsoft.EntityFrameworkCore.SqlServer", "")]
    [InlineData("MySql.EntityFrameworkCore", "from leading trailing")]
    public void Every_function_that_a_provider_can_emit_is_classified(string provider, string otherWords)
    {
        var functions = DatabaseProfiles.For(provider).Sql.Functions;
        var isLowerCase = provider.Contains("Sqlite", StringComparison.Ordinal) || provider.Contains("Npgsql", StringComparison.Ordinal);
        var names = TextsOfTranslators(provider).Where(text => (isLowerCase ? LowerCaseName() : UpperCaseName()).IsMatch(text)).ToList();

        var unknown = names.Where(name => !functions.IsKnown(name)).Except(SqlWords.Of(otherWords), StringComparer.OrdinalIgnoreCase);

        Assert.True(names.Count > 30, $"Only {names.Count} names were found.");
        Assert.True(!unknown.Any(), $"Not classified: {string.Join(' ', unknown)}");
    }

    [Fact]
    public void So_is_every_function_that_EF_emits_for_all_providers() => Assert.All(
        DatabaseProfiles.Known,
        profile => Assert.All(["AVG", "COALESCE", "COUNT", "MAX", "MIN", "NULLIF", "ROW_NUMBER", "SUM"], name =>
            Assert.True(profile.Sql.Functions.IsStable(name), $"{name} on {profile.Name}")));

    [Fact]
    public void No_function_is_both_stable_and_volatile() =>
        Assert.All(DatabaseProfiles.Known, profile =>
            Assert.DoesNotContain(profile.Sql.Functions.Stable, profile.Sql.Functions.IsVolatile));

    [GeneratedRegex("^[a-z][a-z0-9_]+$")]
    private static partial Regex LowerCaseName();

    [GeneratedRegex("^[A-Z][A-Z0-9_]+$")]
    private static partial Regex UpperCaseName();

    private static List<string> TextsOfTranslators(string assembly)
    {
        using var module = ModuleDefinition.ReadModule(Path.Combine(AppContext.BaseDirectory, $"{assembly}.dll"));
        return
        [
            .. module.GetTypes()
                .Where(type => type.FullName.Contains(".Query.", StringComparison.Ordinal))
                .Where(type => type.FullName.Contains("Translat", StringComparison.Ordinal)
                    || type.FullName.Contains("ExpressionFactory", StringComparison.Ordinal))
                .SelectMany(type => type.Methods.Where(method => method.HasBody))
                .SelectMany(method => method.Body.Instructions.Select(instruction => instruction.Operand).OfType<string>())
                .Distinct()
                .Order(StringComparer.Ordinal),
        ];
    }
}
