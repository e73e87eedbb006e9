namespace Bullpen.EntityFramework.Dependencies;

// Why a read's cells meet a write's
//
// A result is safe if every write that can change it writes one of the cells that it depends on. This folder has both sides.
// Each row below is one way for a table to change. TableWrites writes all of the middle column, and a read takes one
// of the alternatives on the right.
//
//   The write                  Its cells                            A query            A look-up that found its rows
//   -------------------------  -----------------------------------  -----------------  ---------------------------------
//   inserts a row              Members, the Group of each foreign   Members            a collection: its Group
//                              key, its Row if the key was given
//   updates a row              its Row, each Column set, the Group  each Column read   each Row returned; a collection:
//                              that it joins                                           its Group, each Column filtered on
//   deletes a row              its Row, Members, Deletions          Members            each Row returned
//   does not show the key      UnknownRows or UnknownGroups too                        UnknownRows, UnknownGroups
//   cascades from a delete     Cascaded, Members or the Columns     Members, Columns   Cascaded
//   cascades past its model    Deletions of the table deleted from  Deletions of each table that cascades into its own
//   does anything at all       Any                                  Any, for a table that it only declares
//   is not known               the database's Whole                 Whole              Whole
//
// A look-up that found no row depends on its tables as a query does.
//
// These are the wide proofs. TableWrites also writes a table's DetailCells, or else its Unexplained, for the narrow
// proofs that NarrowPlan's essay explains.

/// <summary>What a query reads.</summary>
/// <param name="Tables">The tables that its SQL names, and how it uses each.</param>
/// <param name="DeclaredTables">Tables that it reads in ways the SQL does not show.</param>
/// <param name="ReadsOnlyTables">Whether every entity it returns is a row of that entity's own tables, as they are now.</param>
internal sealed record ReadFootprint(
    IReadOnlyCollection<TableUse> Tables, IReadOnlyCollection<string> DeclaredTables, bool ReadsOnlyTables);
