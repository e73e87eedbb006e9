namespace Bullpen.JsonInput;

/// <summary>
/// Marks an optional field whose absence widens a write. A blank there is most likely a variable that was never set,
/// so it is refused and not taken for "none".
/// </summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class NotBlankAttribute : Attribute;
