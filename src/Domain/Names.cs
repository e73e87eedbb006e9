namespace Domain;

/// <summary>The rule for names and nicknames.</summary>
public static class Names
{
    public const int MaxLength = 200;

    /// <summary>A name is one line, and PostgreSQL cannot store NUL at all.</summary>
    public static bool IsValid(string name) => name.Length <= MaxLength && !name.Any(char.IsControl);
}
