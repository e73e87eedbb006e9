namespace Bullpen.Databases.PostgreSql;

/// <summary>The queries of PostgreSQL's catalog, for version 12 or later. Lists are joined by <see cref="Separator"/>.</summary>
internal static class PostgreSqlCatalogSql
{
    public const char Separator = '\u001f';

    // Any change to a row of the catalog gives it a new xmin. Objects below this id came with the server.
    public const string Version = """
        SELECT concat_ws(' ', count(*), sum(pg_catalog.hashtext(version))), current_user::text FROM (
            SELECT concat(oid, 'c', xmin) FROM pg_catalog.pg_class
                WHERE oid >= 16384 AND relpersistence <> 't' AND relkind NOT IN ('i', 't', 'S')
            UNION ALL SELECT concat(a.attrelid, 'a', a.attnum, a.xmin) FROM pg_catalog.pg_attribute a
                JOIN pg_catalog.pg_class c ON c.oid = a.attrelid AND c.oid >= 16384 AND c.relpersistence <> 't'
                WHERE a.attrelid >= 16384 AND a.attnum > 0 AND c.relkind IN ('r', 'p', 'v')
            UNION ALL SELECT concat(oid, 't', xmin) FROM pg_catalog.pg_trigger
            UNION ALL SELECT concat(oid, 'k', xmin) FROM pg_catalog.pg_constraint WHERE oid >= 16384 AND contype IN ('f', 'c')
            UNION ALL SELECT concat(indexrelid, 'u', indisvalid) FROM pg_catalog.pg_index u WHERE indisunique AND EXISTS (
                SELECT FROM pg_catalog.pg_class c WHERE c.oid = u.indrelid AND c.oid >= 16384
                    AND c.relpersistence <> 't' AND c.relkind <> 't')
            UNION ALL SELECT concat(oid, 'p', xmin) FROM pg_catalog.pg_proc WHERE oid >= 16384
            UNION ALL SELECT concat(oid, 'o', xmin) FROM pg_catalog.pg_operator WHERE oid >= 16384
            UNION ALL SELECT concat(oid, 'r', xmin) FROM pg_catalog.pg_rewrite WHERE oid >= 16384
            UNION ALL SELECT concat(oid, 'd', xmin) FROM pg_catalog.pg_attrdef
            UNION ALL SELECT concat(oid, 's', xmin) FROM pg_catalog.pg_policy
            UNION ALL SELECT concat(inhrelid, 'i', xmin) FROM pg_catalog.pg_inherits
            UNION ALL SELECT concat(oid, rolsuper, rolbypassrls, rolinherit) FROM pg_catalog.pg_roles
                WHERE EXISTS (SELECT FROM pg_catalog.pg_policy)
            UNION ALL SELECT concat(roleid, 'm', member, xmin) FROM pg_catalog.pg_auth_members
                WHERE EXISTS (SELECT FROM pg_catalog.pg_policy)
        ) objects (version)
        """;

    public const string Relations = """
        SELECT c.oid::int8, n.nspname::text, c.relname::text, c.relkind::text, c.relrowsecurity,
            CASE WHEN c.relrowsecurity THEN pg_catalog.row_security_active(c.oid) ELSE false END,
            c.relkind = 'v' AND pg_catalog.pg_get_userbyid(c.relowner) <> current_user
                AND NOT coalesce(c.reloptions && ARRAY['security_invoker=true', 'security_invoker=on', 'security_invoker=1'], false)
        FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
        WHERE c.oid >= 16384 AND c.relkind IN ('r', 'p', 'v', 'm', 'f') AND c.relpersistence <> 't' AND n.nspname <> 'information_schema'
        """;

    public const string Parents = "SELECT inhrelid::int8, inhparent::int8 FROM pg_catalog.pg_inherits";

    // A key of a partitioned table is repeated for each partition, and those repeats have a parent. The triggers that check a
    // key can be disabled apart from it, and a row of an heir is checked by no key of its parent.
    public const string ForeignKeys = """
        WITH unchecked (relation) AS (
            SELECT coalesce(pg_catalog.pg_partition_root(tgrelid)::oid, tgrelid) FROM pg_catalog.pg_trigger
                WHERE tgisinternal AND tgenabled IN ('D', 'R')
            UNION SELECT tgrelid FROM pg_catalog.pg_trigger WHERE tgisinternal AND tgenabled IN ('D', 'R')
            UNION SELECT i.inhparent FROM pg_catalog.pg_inherits i JOIN pg_catalog.pg_class c ON c.oid = i.inhparent WHERE c.relkind = 'r')
        SELECT k.conrelid::int8, k.confrelid::int8, k.confdeltype::text, k.confupdtype::text,
            k.convalidated AND NOT k.condeferrable
                AND k.conrelid NOT IN (SELECT relation FROM unchecked) AND k.confrelid NOT IN (SELECT relation FROM unchecked),
            (SELECT string_agg(a.attname, chr(31) ORDER BY u.place) FROM unnest(k.conkey) WITH ORDINALITY u (number, place)
                JOIN pg_catalog.pg_attribute a ON a.attrelid = k.conrelid AND a.attnum = u.number),
            (SELECT string_agg(a.attname, chr(31) ORDER BY u.place) FROM unnest(k.confkey) WITH ORDINALITY u (number, place)
                JOIN pg_catalog.pg_attribute a ON a.attrelid = k.confrelid AND a.attnum = u.number)
        FROM pg_catalog.pg_constraint k WHERE k.contype = 'f' AND k.conparentid = 0
        """;

    // An index does not cover the rows of its table's heirs.
    public const string UniqueKeys = """
        SELECT u.indrelid::int8, (SELECT string_agg(a.attname, chr(31)) FROM pg_catalog.pg_attribute a
            WHERE a.attrelid = u.indrelid AND a.attnum = ANY (u.indkey))
        FROM pg_catalog.pg_index u JOIN pg_catalog.pg_class c ON c.oid = u.indrelid
        WHERE u.indisunique AND u.indisvalid AND u.indimmediate AND u.indpred IS NULL AND u.indexprs IS NULL AND NOT u.indisprimary
            AND c.oid >= 16384 AND (c.relkind = 'p' OR NOT EXISTS (SELECT FROM pg_catalog.pg_inherits WHERE inhparent = c.oid))
        """;

    public const string ColumnRights = """
        SELECT DISTINCT a.attrelid::int8 FROM pg_catalog.pg_attribute a, pg_catalog.aclexplode(a.attacl) granted
        WHERE a.attrelid >= 16384 AND a.attacl IS NOT NULL AND granted.privilege_type = 'SELECT'
        """;

    // Before version 15, the copy of a trigger on a partition was marked internal, so the server's own are told by their function.
    public const string Triggers = """
        SELECT t.tgrelid::int8, t.tgname::text, t.tgtype::int, t.tgfoid::int8, pg_catalog.encode(t.tgargs, 'hex'),
            (SELECT string_agg(a.attname, chr(31) ORDER BY a.attname) FROM pg_catalog.pg_attribute a
                WHERE a.attrelid = t.tgrelid AND a.attnum = ANY (t.tgattr)),
            t.tgqual::text
        FROM pg_catalog.pg_trigger t WHERE t.tgenabled <> 'D' AND NOT (t.tgisinternal AND t.tgfoid < 16384 AND t.tgconstraint <> 0)
            AND t.tgname <> 'bullpen_watch'
        """;

    public const string Rules = """
        SELECT r.ev_class::int8, r.rulename::text, r.ev_type::text, r.is_instead AND r.ev_qual::text = '<>', concat(r.ev_qual, r.ev_action)
        FROM pg_catalog.pg_rewrite r JOIN pg_catalog.pg_class c ON c.oid = r.ev_class
        WHERE r.oid >= 16384 AND r.ev_enabled <> 'D' AND c.relkind <> 'm'
        """;

    // Only these two commands' policies decide what a query returns.
    public const string Policies = """
        SELECT polrelid::int8, concat(polqual, polpermissive, polroles) FROM pg_catalog.pg_policy
        WHERE polcmd IN ('r', '*') ORDER BY polname
        """;

    // A default that calls a function of the application's runs that on each insert, as a trigger would.
    public const string Defaults = """
        SELECT d.adrelid::int8, a.attname::text, a.attgenerated <> '', CASE WHEN a.attgenerated = '' THEN d.adbin::text END
        FROM pg_catalog.pg_attrdef d JOIN pg_catalog.pg_attribute a ON a.attrelid = d.adrelid AND a.attnum = d.adnum
        WHERE a.attgenerated <> '' OR d.oid IN (
            SELECT objid FROM pg_catalog.pg_depend
            WHERE classid = 'pg_catalog.pg_attrdef'::regclass AND refclassid = 'pg_catalog.pg_proc'::regclass)
        """;

    public const string Checks = """
        SELECT k.conrelid::int8, k.conname::text, k.conbin::text FROM pg_catalog.pg_constraint k WHERE k.contype = 'c' AND k.oid IN (
            SELECT objid FROM pg_catalog.pg_depend
            WHERE classid = 'pg_catalog.pg_constraint'::regclass AND refclassid = 'pg_catalog.pg_proc'::regclass)
        """;

    public const string Operators = "SELECT oprname::text, oprcode::oid::int8 FROM pg_catalog.pg_operator WHERE oid >= 16384";

    // "prosqlbody" came with version 14, so it is read by way of the row.
    public const string Routines = """
        SELECT p.oid::int8, p.proname::text, p.provolatile::text, NULL, NULL, NULL, false FROM pg_catalog.pg_proc p WHERE p.oid < 16384
        UNION ALL
        SELECT p.oid::int8, p.proname::text, p.provolatile::text, l.lanname::text, p.prosrc,
            CASE WHEN p.prokind = 'a' THEN (
                    SELECT concat(':funcid ', a.aggtransfn::oid, ' :funcid ', a.aggfinalfn::oid) FROM pg_catalog.pg_aggregate a
                    WHERE a.aggfnoid = p.oid)
                WHEN l.lanname = 'sql' AND p.prosrc = '' THEN pg_catalog.to_jsonb(p) ->> 'prosqlbody' END,
            EXISTS (SELECT FROM pg_catalog.pg_type t WHERE t.oid = p.proargtypes[0] AND t.typtype IN ('c', 'p'))
        FROM pg_catalog.pg_proc p JOIN pg_catalog.pg_language l ON l.oid = p.prolang
            JOIN pg_catalog.pg_namespace n ON n.oid = p.pronamespace
        WHERE p.oid >= 16384 AND n.nspname !~ '^pg_temp'
        """;
}
