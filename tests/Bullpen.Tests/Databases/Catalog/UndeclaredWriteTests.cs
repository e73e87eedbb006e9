using static Bullpen.Tests.Databases.Catalog.Legacy;

namespace Bullpen.Tests.Databases.Catalog;

/// <summary>Each case changes tables that its statement does not name, and must leave the others their entries.</summary>
public static class UndeclaredWriteTests
{
    private const string BumpB = "UPDATE b SET val = val + 1";
    private const string BumpC = "UPDATE c SET val = val + 1";

    private static string Key(string table, string principal, string actions) =>
        Table(table, $"FOREIGN KEY (link) REFERENCES {principal} (id) {actions}");

    private static string SharedKey(string table, string principal, string actions) =>
        Table(table, $"FOREIGN KEY (id) REFERENCES {principal} {actions}");

    private static Dictionary<string, WriteCase> Common(Provider provider)
    {
        string On(string when, string body, string name = "one") => Trigger(provider, name, when, body);
        return new()
        {
            ["a line updates its invoice's total"] = new(
                Key("a", "b", "ON DELETE CASCADE") + Key("c", "b", "ON DELETE CASCADE ON UPDATE CASCADE")
                    + On("AFTER INSERT ON a", "UPDATE b SET val = val + NEW.val WHERE id = NEW.link"),
                "insert a",
                "b",
                "d",
                KeptByLinq: "c"),
            ["a trigger of one column ignores another"] = new(On("AFTER UPDATE OF val ON a", BumpB), "relink a", "", "d", KeptByLinq: "b"),
            ["a trigger of deletes ignores an update"] = new(On("AFTER DELETE ON a", BumpB), "update a", "", "c d", KeptByLinq: "b"),
            ["an update cascade ignores other columns"] = new(Key("b", "a", "ON UPDATE CASCADE"), "update a", "", "", KeptByLinq: "b"),
            ["an audit row"] = new(
                On("AFTER DELETE ON a", "INSERT INTO b (id, val) VALUES (OLD.id + 10, OLD.val)"), "delete a", "b", "c d"),
            ["a trigger of one column"] = new(On("AFTER UPDATE OF val ON a", BumpB), "update a", "b", "c d"),
            ["a trigger that deletes"] = new(On("BEFORE UPDATE ON a", "DELETE FROM b WHERE id = OLD.id"), "update a", "b", "c d"),
            ["an upsert"] = new(
                On("AFTER UPDATE ON a", "INSERT INTO b (id) VALUES (NEW.id) ON CONFLICT (id) DO UPDATE SET val = NEW.val")
                    + On("AFTER UPDATE OF val ON b", BumpC, "two"),
                "update a",
                "b c",
                "d"),
            ["quoted names, and words in comments and texts"] = new(
                On("AFTER UPDATE ON a", "/* DELETE FROM c */ UPDATE \"b\" SET \"val\" = val + length('; UPDATE d SET val = 1')"),
                "update a",
                "b",
                "c d"),
            ["a chain of triggers"] = new(On("AFTER INSERT ON a", BumpB) + On("AFTER UPDATE ON b", BumpC, "two"), "insert a", "b c", "d"),
            ["a chain through a table that no model maps"] = new(
                Table("hidden") + On("AFTER UPDATE ON a", "DELETE FROM hidden WHERE id = NEW.id") + On(
                    "AFTER DELETE ON hidden", BumpC, "two"),
                "update a",
                "c",
                "b d"),
            ["a trigger that a cascade fires"] = new(
                Key("b", "a", "ON DELETE CASCADE") + On("AFTER DELETE ON b", BumpC), "delete a", "b c", "d"),
            ["a trigger that a nulled key fires"] = new(
                Key("b", "a", "ON DELETE SET NULL") + On("AFTER UPDATE OF link ON b", BumpC), "delete a", "b c", "d"),
            ["a cascade that a trigger sets off"] = new(
                Key("c", "b", "ON DELETE CASCADE") + On("AFTER UPDATE ON a", "DELETE FROM b WHERE id = NEW.id"), "update a", "b c", "d"),
            ["a trigger on other rows of its table"] = new(
                On("AFTER UPDATE OF val ON a", "UPDATE a SET stamp = stamp + 1 WHERE id <> NEW.id"), "update a", "a", "b c d"),
            ["a trigger on its own row or another"] = new(
                On("AFTER UPDATE OF val ON a", "UPDATE a SET stamp = stamp + 1 WHERE id = NEW.id AND 1 = 0 OR id > 0"), "update a", "a", "b"),
            ["a trigger on the next row"] = new(
                On("AFTER UPDATE OF val ON a", "UPDATE a SET stamp = stamp + 1 WHERE id = NEW.id % 3 + 1"), "update a", "a", "b"),
            ["cascades at depth"] = new(
                Key("b", "a", "ON DELETE CASCADE") + Key("c", "b", "ON DELETE CASCADE"), "delete a", "b c", "d"),
            ["a cascade ignores an update"] = new(Key("b", "a", "ON DELETE CASCADE"), "update a", "", "", KeptByLinq: "b"),
            ["a cascade ignores an insert"] = new(Key("b", "a", "ON DELETE CASCADE"), "insert a", "", "", KeptByLinq: "b"),
            ["a key set to its default"] = new(Key("b", "a", "ON DELETE SET DEFAULT"), "delete a", "b", "c d"),
            ["update cascades at depth"] = new(
                SharedKey("b", "a", "ON UPDATE CASCADE") + Key("c", "b", "ON UPDATE CASCADE"), "rekey a", "b c", "d"),
            ["an update cascade of a composite key"] = new(
                Table("a", "UNIQUE (id, link)")
                    + Table("b", "UNIQUE (link, id), FOREIGN KEY (id, link) REFERENCES a (id, link) ON UPDATE CASCADE")
                    + Table("c", "FOREIGN KEY (link, id) REFERENCES b (link, id) ON UPDATE CASCADE"),
                "relink a",
                "b c",
                "d"),
            ["a view as a table"] = new("CREATE VIEW t AS SELECT * FROM a", "update a", "t", "b"),
            ["a view"] = new(
                "CREATE VIEW v AS SELECT a.id, a.val + b.val AS val, a.link, a.stamp FROM a, b WHERE b.id = a.id", "update b", "v", "a c"),
            ["a view ignores other tables"] = new("CREATE VIEW v AS SELECT id, abs(val) AS val, link, stamp FROM a", "update b", "", "v"),
            ["a view on views, with a subquery"] = new(
                "CREATE VIEW inner_view AS SELECT * FROM a WHERE id IN (SELECT link FROM b); CREATE VIEW v AS SELECT * FROM inner_view",
                "delete b",
                "v",
                "a c"),
            ["a view with a common table"] = new(
                "CREATE VIEW v AS WITH sums (n) AS (SELECT sum(val) FROM b) SELECT id, CAST(n AS int) AS val, link, stamp FROM a, sums",
                "insert b",
                "v",
                "a c"),
            ["a view on what a trigger writes"] =
                new("CREATE VIEW v AS SELECT * FROM b;" + On("AFTER INSERT ON a", BumpB), "insert a", "b v", "c"),
            ["a trigger instead of a view's write"] = new(
                "CREATE VIEW t AS SELECT * FROM a; CREATE VIEW v AS SELECT * FROM b;" + On("INSTEAD OF UPDATE ON t", BumpB),
                "update t",
                "b v",
                "c d"),
        };
    }

    public sealed class OnSqlite
    {
        private static readonly Dictionary<string, WriteCase> Cases = new(Common(Provider.Sqlite))
        {
            ["a trigger on its own row"] =
                new(On("AFTER UPDATE ON a", "UPDATE a SET stamp = stamp + 1 WHERE id = NEW.id"), "update a", "a", "b"),
            ["a trigger that an own row's update fires"] = new(
                On("AFTER INSERT ON a", "UPDATE a SET stamp = 1 WHERE rowid = NEW.rowid") + On("AFTER UPDATE OF stamp ON a", BumpB, "two"),
                "insert a",
                "b",
                "c"),
            ["a generated column"] = new(
                "CREATE TABLE t (id int PRIMARY KEY, val int, link int, stamp int AS (val * 2));" + Rows("t"), "update t", "t", "a"),
            ["a table that replaces on conflict"] = new(
                Table("a", "UNIQUE (link) ON CONFLICT REPLACE") + Key("b", "a", "ON DELETE CASCADE"), "insert a", "a b", "c"),
            ["a trigger that replaces"] = new(
                Key("c", "b", "ON DELETE CASCADE") + On("AFTER UPDATE ON a", "INSERT OR REPLACE INTO b (id, val) VALUES (NEW.id, 7)"),
                "update a",
                "b c",
                "d"),
            ["REPLACE as a verb"] = new(
                Key("c", "b", "ON DELETE CASCADE") + On("AFTER UPDATE ON a", "REPLACE INTO B (id, val) VALUES (NEW.id, 7)"),
                "update a",
                "b c",
                "d"),
            ["names in another case"] = new(On("AFTER UPDATE OF VAL ON A", "UPDATE B SET VAL = VAL + 1"), "update a", "b", "c"),
            ["a trigger with SQLite's rarer functions"] = new(
                On("AFTER UPDATE ON a", $"{BumpB} + json_array_length(jsonb_insert('[]', '$[#]', sqlite_version()))"), "update a", "b", "c"),
            ["a table named by a text or in brackets"] = new(
                On("AFTER UPDATE ON [a]", "UPDATE 'b' SET val = val + 1; UPDATE [c] SET val = val + 1"), "update a", "b c", ""),
        };

        public static TheoryData<string> Names => [.. Cases.Keys];

        [Theory]
        [MemberData(nameof(Names))]
        public void The_write_is_followed(string name) => Cases[name].Check<Legacy>(Provider.Sqlite);

        [Fact]
        public void A_statements_OR_REPLACE_reaches_into_its_triggers()
        {
            using var database = new LegacyDatabase(
                Provider.Sqlite, Key("c", "b", "ON DELETE CASCADE") + On("AFTER INSERT ON a", "INSERT INTO b (id) VALUES (NEW.id)"));
            var host = database.Start();
            host.MissThenHit("10 20 30", Values("c"));
            host.Save(db => db["a"].Add(new Row { Id = 4 }));
            Assert.Equal("10 20 30", host.Hit(Values("c")));

            using (var db = host.Open())
            using (db.Database.DeclareWrites("a"))
            {
                db.Database.ExecuteSqlRaw("INSERT OR REPLACE INTO a (id) VALUES (1)");
            }

            host.MissThenHit("20 30", Values("c"));
        }

        private static string On(string when, string body, string name = "one") => Trigger(Provider.Sqlite, name, when, body);
    }

    public sealed class OnMySql
    {
        private const string Quoted = """DO 'it''s'; UPDATE b SET val = val + 1; DO 'isn\'t'""";

        private static readonly Dictionary<string, WriteCase> Common = UndeclaredWriteTests.Common(Provider.MySql);

        private static readonly Dictionary<string, WriteCase> Cases = new()
        {
            ["a chain of triggers"] = Common["a chain of triggers"],
            ["a cascade that a trigger sets off"] = Common["a cascade that a trigger sets off"],
            ["an update cascade of a composite key"] = Common["an update cascade of a composite key"],
            ["a view on views, with a subquery"] = Common["a view on views, with a subquery"],
            ["a view with a common table"] = Common["a view with a common table"] with
            {
                Schema = Common["a view with a common table"].Schema.Replace("AS int", "AS signed", StringComparison.Ordinal),
            },
            ["a write through a view"] = new("CREATE VIEW t AS SELECT * FROM a;" + On("AFTER UPDATE ON a", BumpB), "update t", "a b", "c"),
            ["a trigger that changes its own key"] = new(On("BEFORE UPDATE ON a", "SET NEW.id = NEW.id + 10"), "update a", "a", "b"),
            ["quotes in a trigger's texts"] = new(On("AFTER UPDATE ON a", Quoted), "update a", "b", "c"),
            ["quotes in a procedure's texts"] = new(
                $"CREATE PROCEDURE bump() BEGIN {Quoted}; END;" + On("AFTER UPDATE ON a", "CALL bump()"), "update a", "b", "c"),
            ["quotes in a function's texts"] = new(
                $"CREATE FUNCTION `bu``mp`(n decimal(5, 2)) RETURNS varchar(9) MODIFIES SQL DATA COMMENT 'x' BEGIN {Quoted}; RETURN ''; END;"
                    + On("BEFORE UPDATE ON a", "SET NEW.stamp = length(concat(`bu``mp`(1), 'it''s'))"),
                "update a",
                "a b",
                "c"),
            ["backslashes in a trigger's texts"] = new(
                On("AFTER UPDATE ON a", $@"DO 'x\\'; {BumpB}; DO 'y\\'"), "update a", "b", "c"),
            ["quotes in a view's texts"] = new(
                "CREATE VIEW v AS SELECT * FROM a WHERE 'it''s' <> '' AND id IN (SELECT link FROM b) AND 'x\\\\' <> 'isn''t'",
                "delete b",
                "v",
                "c"),
        };

        public static TheoryData<string> Names => [.. Cases.Keys];

        [SkippableTheory]
        [MemberData(nameof(Names))]
        public void The_write_is_followed(string name) => Cases[name].Check<Legacy>(Provider.MySql);

        private static string On(string when, string body) => Trigger(Provider.MySql, "one", when, body);
    }

    public sealed class OnPostgreSql
    {
        // t holds u, which is partitioned again, and a partition that no model maps.
        private const string Partitions = $"""
            CREATE TABLE t ({Columns}) PARTITION BY RANGE (link);
            CREATE TABLE u PARTITION OF t FOR VALUES FROM (0) TO (10) PARTITION BY RANGE (id);
            CREATE TABLE far PARTITION OF t FOR VALUES FROM (10) TO (20);
            DROP TABLE b;
            CREATE TABLE b PARTITION OF u DEFAULT;
            INSERT INTO t (id, val, link) VALUES (1, 10, 1), (2, 20, 2), (3, 30, 3);
            """;

        private static readonly Dictionary<string, WriteCase> Cases = new(Common(Provider.PostgreSql))
        {
            ["a trigger on its own row"] = new(On("BEFORE UPDATE ON a", "NEW.stamp := OLD.stamp + 1"), "update a", "a", "b"),
            ["an own column set by INTO"] = new(On("BEFORE UPDATE ON a", "SELECT 5, 6 INTO NEW.link, NEW.stamp"), "update a", "a", "b"),
            ["an own column set by ="] = new(On("BEFORE UPDATE ON a", "IF true THEN new.\"stamp\" = 5; END IF"), "update a", "a", "b"),
            ["a whole own row"] = new(
                On("BEFORE UPDATE ON a", """NEW := jsonb_populate_record(NEW, '{"stamp": 4}')"""), "update a", "a", "b"),
            ["another row returned"] = new(
                On("BEFORE UPDATE ON a", "DECLARE r a := NEW; BEGIN r.stamp := 8; RETURN r; END"), "update a", "a", "b"),
            ["an own row under an alias"] = new(
                On("BEFORE UPDATE ON a", "DECLARE r ALIAS FOR NEW; BEGIN r.stamp := 8; END"), "update a", "a", "b"),
            ["an own column set by a procedure"] = new(
                "CREATE PROCEDURE five(INOUT n int) LANGUAGE plpgsql AS 'BEGIN n := 5; END';" + On(
                    "BEFORE UPDATE ON a", "CALL five(NEW.stamp)"),
                "update a",
                "a",
                "b"),
            ["a generated column"] = new(
                "CREATE TABLE t (id int PRIMARY KEY, val int, link int, stamp int GENERATED ALWAYS AS (val * 2) STORED);" + Rows("t"),
                "update t",
                "t",
                "a"),
            ["functions that call functions"] = new(
                $"CREATE FUNCTION deep() RETURNS void LANGUAGE sql AS '{BumpB}'; CREATE SCHEMA other;"
                    + "CREATE FUNCTION other.\"Shallow\"(n int) RETURNS int LANGUAGE plpgsql AS "
                    + "'BEGIN IF n > 0 THEN RETURN other.\"Shallow\"(n - 1); END IF; PERFORM deep(); RETURN 0; END';"
                    + On("AFTER UPDATE ON a", "PERFORM other.\"Shallow\"(2), now(), pg_notify('a', 'b')"),
                "update a",
                "b",
                "c d"),
            ["a function in standard SQL"] = new(
                $"DO $$ BEGIN EXECUTE 'CREATE FUNCTION bump() RETURNS void LANGUAGE sql BEGIN ATOMIC {BumpB}; END'; END $$;"
                    + On("AFTER UPDATE ON a", "PERFORM bump()"),
                "update a",
                "b",
                "c d"),
            ["a function called as a column"] = new(
                $"CREATE FUNCTION bump(a) RETURNS int LANGUAGE sql AS '{BumpB}; SELECT 1';" + On(
                    "AFTER UPDATE ON a", "PERFORM x.bump FROM a x"),
                "update a",
                "b",
                "c d"),
            ["a function behind an operator"] = new(
                $"CREATE FUNCTION bump(int, int) RETURNS int LANGUAGE sql AS '{BumpB}; SELECT 1';"
                    + "CREATE OPERATOR ### (FUNCTION = bump, LEFTARG = int, RIGHTARG = int);" + On("AFTER UPDATE ON a", "PERFORM 1 ### 2"),
                "update a",
                "b",
                "c d"),
            ["a function in a trigger's condition"] = new(
                $"CREATE FUNCTION bump() RETURNS bool LANGUAGE sql AS '{BumpB}; SELECT false'; {TriggerFunction("nothing", "NULL")}"
                    + "CREATE TRIGGER one AFTER UPDATE ON a FOR EACH ROW WHEN (bump()) EXECUTE FUNCTION nothing()",
                "update a",
                "b",
                "c d"),
            ["a function in a default"] = new(
                $"CREATE FUNCTION draw() RETURNS int LANGUAGE sql AS '{BumpB}; SELECT 1'; ALTER TABLE a ALTER stamp SET DEFAULT draw()",
                "insert a",
                "b",
                "c d"),
            ["a function in a check"] = new(
                $"CREATE FUNCTION draw() RETURNS bool LANGUAGE sql AS '{BumpB}; SELECT true'; ALTER TABLE a ADD CHECK (draw())",
                "update a",
                "b",
                "c d"),
            ["a write in a common table"] = new(
                On("AFTER UPDATE ON a", "WITH gone AS (DELETE FROM ONLY public.b WHERE id = NEW.id RETURNING id) INSERT INTO c (id) SELECT id + 10 FROM gone"),
                "update a",
                "b c",
                "d"),
            ["MERGE"] = new(
                On("AFTER UPDATE ON a", "MERGE INTO b USING (SELECT NEW.id) s ON b.id = s.id WHEN MATCHED THEN DELETE WHEN NOT MATCHED THEN INSERT VALUES (99)"),
                "update a",
                "b",
                "c d"),
            ["TRUNCATE"] = new(On("AFTER UPDATE ON a", "TRUNCATE c, b; INSERT INTO b (id) VALUES (NEW.id)"), "update a", "b", "d"),
            ["a locking read is no write"] = new(On("AFTER UPDATE ON a", "PERFORM FROM b FOR NO KEY UPDATE"), "update a", "", "b c"),
            ["dynamic SQL"] = new(On("AFTER UPDATE ON a", "EXECUTE format('UPDATE %I SET val = val + 1', 'b')"), "update a", "b", ""),
            ["dynamic SQL that another table's write does not run"] =
                new(On("AFTER UPDATE ON a", $"EXECUTE '{BumpB}'"), "update c", "", "a b d"),
            ["dynamic SQL behind a cascade"] = new(
                Key("c", "a", "ON DELETE CASCADE") + On("AFTER DELETE ON c", $"EXECUTE '{BumpB}'"), "delete a", "b c", ""),
            ["a block in a text"] = new(On("AFTER UPDATE ON a", $"DO 'BEGIN {BumpB}; END'"), "update a", "b", ""),
            ["a trigger for each statement"] = new(
                TriggerFunction("one", BumpB) + "CREATE TRIGGER one AFTER UPDATE ON a EXECUTE FUNCTION one()", "update a", "b", "c"),
            ["a deferred trigger"] = new(
                TriggerFunction("one", BumpB)
                    + "CREATE CONSTRAINT TRIGGER one AFTER INSERT ON a INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION one()",
                "insert a",
                "b",
                "c"),
            ["a disabled trigger"] = new(On("AFTER UPDATE ON a", BumpB) + "ALTER TABLE a DISABLE TRIGGER one", "update a", "", "b"),
            ["a rule"] = new($"CREATE RULE one AS ON UPDATE TO a DO ALSO {BumpB} + (SELECT min(id) FROM c)", "update a", "b", "c d"),
            ["a write through a view"] = new("CREATE VIEW t AS SELECT * FROM a;" + On("AFTER UPDATE ON a", BumpB), "update t", "a b", "c"),
            ["a write through views on views"] = new(
                "CREATE VIEW u AS SELECT * FROM a; CREATE VIEW t AS SELECT * FROM u;" + Key("b", "a", "ON DELETE CASCADE"),
                "delete t",
                "a b u",
                "c"),
            ["a view with a function that reads"] = new(
                "CREATE FUNCTION total() RETURNS int STABLE LANGUAGE sql AS 'SELECT sum(val) FROM b';"
                    + "CREATE VIEW v AS SELECT id, total() AS val, link, stamp FROM a",
                "update b",
                "v",
                "a c"),
            ["a trigger that refreshes a materialized view"] = new(
                "CREATE MATERIALIZED VIEW t AS SELECT * FROM a;" + On(
                    "AFTER UPDATE ON a", "REFRESH MATERIALIZED VIEW t"), "update a", "t", "b"),
            ["a write through the root of partitions"] = new(Partitions, "update t", "u b", "a"),
            ["a write to a partition at depth"] = new(Partitions, "insert b", "t u", "a"),
            ["a row that moves between partitions"] = new(Partitions + On("AFTER INSERT ON far", BumpC), "relink t", "u b c", "a"),
            ["a cascade into partitions"] = new(
                Partitions + "ALTER TABLE t ADD FOREIGN KEY (id) REFERENCES a ON DELETE CASCADE", "delete a", "t u b", "c"),
            ["a cascade from a partition"] = new(
                Partitions + "ALTER TABLE t ADD UNIQUE (id, link);" + Table(
                    "c", "FOREIGN KEY (id, link) REFERENCES t (id, link) ON DELETE CASCADE"),
                "delete b",
                "t c",
                "a"),
            ["a partition's trigger on its own row"] = new(Partitions + On("BEFORE UPDATE ON b", "NEW.stamp := 1"), "update t", "t b", "a"),
            ["a row that moves runs its new partition's trigger of inserts"] = new(
                Partitions + On("BEFORE INSERT ON far", "NEW.stamp := 1"), "relink t", "t", "a"),
            ["a row that moves sets off a cascade or a trigger of deletes"] = new(
                Partitions + On("AFTER DELETE ON t", BumpC), "relink t", "c", "a"),
            ["a trigger that changes its own key"] = new(On("BEFORE UPDATE ON a", "NEW.id := NEW.id + 10"), "update a", "a", "b"),
            ["a trigger that changes a new row's key"] = new(On("BEFORE INSERT ON a", "NEW.id := 11 + NEW.link % 3"), "insert a", "a", "b"),
            ["a cursor for an update"] = new(
                On("AFTER UPDATE ON a", $"DECLARE r refcursor; BEGIN OPEN r FOR {BumpB} RETURNING id; MOVE r; CLOSE r; END"),
                "update a",
                "b",
                "c"),
            ["a write to an heir"] = new("ALTER TABLE b INHERIT a; DELETE FROM ONLY a", "update b", "a", "c"),
            ["a write through the parent of heirs"] = new("ALTER TABLE b INHERIT a; DELETE FROM ONLY a", "delete a", "b", "c"),
            ["a write through another parent of an heir"] = new(
                "ALTER TABLE b INHERIT a, INHERIT c; DELETE FROM ONLY a; DELETE FROM ONLY c", "update c", "a b", "d"),
        };

        public static TheoryData<string> Names => [.. Cases.Keys];

        [SkippableTheory]
        [MemberData(nameof(Names))]
        public void The_write_is_followed(string name) => Cases[name].Check<Legacy>(Provider.PostgreSql);

        private static string On(string when, string body, string name = "one") => Trigger(Provider.PostgreSql, name, when, body);
    }
}
