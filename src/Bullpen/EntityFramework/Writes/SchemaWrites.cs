using System.Collections.Frozen;
using Bullpen.Databases;
using Bullpen.EntityFramework.Session;

namespace Bullpen.EntityFramework.Writes;

/// <summary>Spots raw SQL that changes what the catalog says, which no list of declared tables can stand for.</summary>
internal static class SchemaWrites
{
    private static readonly FrozenSet<string> ChangingVerbs = SqlWords.Of("alter grant revoke deny reassign rename sp_rename");
    private static readonly FrozenSet<string> DefiningVerbs = SqlWords.Of("create drop enable disable truncate");

    // Making or dropping a plain table changes nothing that an entry has relied on. With CASCADE it reaches tables unnamed.
    private static readonly FrozenSet<string> Definitions = SqlWords.Of("""
        trigger rule view policy function procedure proc routine synonym references partition inherits cascade owned
        """);

    public static bool MayChangeCatalog(CacheSession session, string sql)
    {
        if (!session.Cache.Catalogs.IsOn || session.Profile.Catalog is null)
        {
            return false;
        }

        var tokens = SqlTokens.Of(sql, session.Profile.Sql.Syntax);
        return tokens.Any(token => token.IsAny(ChangingVerbs))
            || (tokens.Any(token => token.IsAny(DefiningVerbs)) && tokens.Any(token => token.IsAny(Definitions)));
    }

    /// <summary>Call it before the SQL is sent.</summary>
    public static void NoteSuspendedKeys(CacheSession session, string sql, bool isMigration)
    {
        // A migration switches them on again, and then the rows are checked.
        if (session.Profile.Catalog is { } reader
            && !(isMigration && reader.ChecksRows)
            && reader.SuspendsForeignKeys(sql)
            && session.CurrentScope().Database is { } database)
        {
            session.Cache.Catalogs.NoteSuspendedKeys(database);
        }
    }
}
