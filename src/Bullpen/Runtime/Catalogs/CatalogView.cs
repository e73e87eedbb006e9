using Bullpen.Databases;

namespace Bullpen.Runtime;

/// <summary>A database's current catalog, with what the application has shown of that database since it started.</summary>
/// <param name="Catalog"><see cref="DatabaseCatalog.None"/> if it is turned off or cannot be read.</param>
/// <param name="Declared">For each table that a model has declared it of, the tables that its triggers write.</param>
/// <param name="TrustsForeignKeys">False once a connection is known to have switched them off.</param>
internal readonly record struct CatalogView(DatabaseCatalog Catalog, IReadOnlyDictionary<string, string[]> Declared, bool TrustsForeignKeys)
{
    public static readonly CatalogView None = new(DatabaseCatalog.None, DatabaseNotes.NothingDeclared, TrustsForeignKeys: false);

    /// <inheritdoc cref="DatabaseCatalog.IsEnforced"/>
    public bool IsEnforced(
        string? schema, string table, string[] columns, string? principalSchema, string principal, string[] principalColumns) =>
        TrustsForeignKeys && Catalog.IsEnforced(schema, table, columns, principalSchema, principal, principalColumns);
}
