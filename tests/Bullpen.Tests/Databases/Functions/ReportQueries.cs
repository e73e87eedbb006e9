namespace Bullpen.Tests.Databases;

/// <summary>
/// What people write by hand against <see cref="League"/>. None of it writes, and each answers alike until a table changes.
/// </summary>
internal static class ReportQueries
{
    public static readonly string[] Sqlite =
    [
        "WITH RECURSIVE t(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM t WHERE n < 3), u(m) AS (SELECT 2) SELECT sum(n * m) FROM t, u",
        "SELECT sum(Salary) FILTER (WHERE Salary > 100) OVER (ORDER BY (Id)) FROM Players",
        "SELECT printf('%d', total(Salary)) || quote(group_concat(Name, ', ')) FROM Players GROUP BY (TeamId) HAVING (count(*) > 0)",
        "SELECT percent_rank() OVER w + cume_dist() OVER w + nth_value(Id, 1) OVER w FROM Players WINDOW w AS (ORDER BY Salary)",
        "SELECT count(*) FROM json_tree(json_patch(json_object('a', 1), json_object('b', 2)))",
        "SELECT strftime('%Y', '2020-02-03', 'start of month') || timediff('2020-01-02', '2020-01-01')",
        @"SELECT CAST(Salary AS varchar(10)) FROM Players WHERE Name LIKE ('%o%') ESCAPE '\' AND Id IS NOT (NULL) LIMIT (2)",
        "SELECT p.Name AS call FROM Players p WHERE p.Name <> 'today' AND (p.Id, p.TeamId) IN (VALUES (1, 1))",
    ];

    public static readonly string[] PostgreSql =
    [
        "WITH RECURSIVE t(n) AS (VALUES (1) UNION ALL SELECT n + 1 FROM t WHERE n < 3), u(m) AS NOT MATERIALIZED (SELECT 2) SELECT sum(n * m) FROM t, u",
        "SELECT x FROM (VALUES (1)) v(x)",
        """SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY "Salary") + mode() WITHIN GROUP (ORDER BY "Id") FROM "Players" """,
        """SELECT sum("Salary") + grouping("TeamId") FROM "Players" GROUP BY ROLLUP ("TeamId"), GROUPING SETS (("Name"), ()), CUBE ("Id")""",
        "SELECT n + i FROM generate_series(1, 3) g(n), unnest(ARRAY[1, 2]) WITH ORDINALITY u(x, i)",
        "SELECT r.a FROM jsonb_to_record(jsonb_build_object('a', 1)) r(a int), LATERAL jsonb_each_text(jsonb_strip_nulls(to_jsonb(r))) e",
        """SELECT DISTINCT ON ("TeamId") "Salary"::numeric(10, 2)::character varying(20) FROM "Players" ORDER BY "TeamId", ("Salary") DESC""",
        """SELECT pg_catalog.lower(regexp_replace("Name", 'o', '0')) FROM "Players" WHERE "Name" ILIKE ('%o%') FETCH FIRST (2) ROWS ONLY""",
        "SELECT to_char(date_trunc('month', timestamp(0) '2020-02-03' AT TIME ZONE ('UTC')), 'YYYY') || extract(year FROM date '2020-01-01')",
        """SELECT width_bucket("Salary", 0, 500, 5) + hashtext("Name") + stddev("Id") OVER () AS begin FROM "Players" """,
        "SELECT setweight(to_tsvector('simple', 'a b'), 'A')::text || host(inet '192.0.2.1') AS commit",
        """SELECT p.update + p.call + p.set FROM (SELECT 1 AS "update", 2 AS call, 3 AS set) p""",
        """TABLE "Sponsors" """,
    ];

    public static readonly string[] MySql =
    [
        "WITH RECURSIVE t(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM t WHERE n < 3), u(m) AS (SELECT 2) SELECT sum(n * m) FROM t, u",
        "SELECT x FROM (VALUES ROW(1)) v(x)",
        "SELECT IF(Salary > 100, DATE_FORMAT(DATE_ADD('2020-02-03', INTERVAL (Id) DAY), '%Y-%m-%d'), IFNULL(Name, 'today')) FROM Players",
        "SELECT TRUNCATE(AVG(Salary) DIV (2), 1) FROM Players USE INDEX (PRIMARY) GROUP BY TeamId WITH ROLLUP",
        "SELECT GROUP_CONCAT(INSERT(REPLACE(Name, 'o', '0'), 1, 1, 'x') ORDER BY Id SEPARATOR ', ') FROM Players # don't update",
        "SELECT CONVERT(Salary, DECIMAL(10, 2)) + LENGTH(CAST(Name AS CHAR(10) CHARACTER SET utf8mb4)) FROM Players FORCE INDEX (PRIMARY)",
        "SELECT j.n FROM JSON_TABLE('[1, 2]', '$[*]' COLUMNS (n decimal(5, 2) PATH '$')) j WHERE 1 MEMBER OF (JSON_ARRAY(1))",
        @"SELECT COUNT(*) FROM Players WHERE Name NOT IN ('O\'Brien', 'O\'Neil') AND Name LIKE '%o%' ESCAPE '\\'",
        @"SELECT COUNT(*) FROM Players WHERE Name <> 'O\'Brien'",
        "SELECT /*+ MAX_EXECUTION_TIME(1000) */ /*!40001 SQL_NO_CACHE */ ST_X(POINT(Id, 2)) + UNIX_TIMESTAMP('2020-01-01') FROM Players",
        "SELECT SUBSTRING_INDEX(Name, 'o', 1) REGEXP ('^T') XOR (RANK() OVER (PARTITION BY (TeamId) ORDER BY Salary) > 1) FROM Players",
    ];

    public static readonly string[] SqlServer =
    [
        "SELECT * FROM Players WHERE Salary > @p OPTION (RECOMPILE)",
        "SELECT * FROM Players p INNER MERGE JOIN Teams t ON t.Id = p.TeamId OPTION (OPTIMIZE FOR (@p = 1), USE HINT('X'), MERGE JOIN)",
        "SELECT CONVERT(varchar(10), Salary), TRY_CONVERT(nvarchar(max), Id), CONVERT(decimal(9, 2), Id), CONVERT(datetime2(0), Name) FROM Players",
        "SELECT * FROM Players WITH (INDEX(ix), FORCESEEK)",
        "SELECT STUFF((SELECT ',' + Name FROM Players FOR XML PATH(''), TYPE).value('.', 'nvarchar(max)'), 1, 1, '')",
        "SELECT Name FROM Players FOR JSON PATH, ROOT('players')",
        "SELECT n FROM OPENJSON(@p) WITH (n nvarchar(50) '$.n', m decimal(5, 2))",
        "SELECT CHECKSUM(Name), HASHBYTES('SHA2_256', Name), QUOTENAME(STR(Salary)) FROM Players",
        "DECLARE @least int = 5, @name nvarchar(20); SET @name = N'today'; SELECT * FROM Players WHERE Salary > @least",
        "SET NOCOUNT ON; SELECT * FROM Players",
        "DECLARE @ids TABLE (id int PRIMARY KEY); INSERT INTO @ids (id) VALUES (1); SELECT * FROM Players WHERE Id IN (SELECT id FROM @ids)",
        "IF @p = 1 BEGIN SELECT 1; END ELSE SELECT 2",
        @"SELECT * FROM Players WHERE Name LIKE @p ESCAPE '\'",
        ";WITH t(n) AS (SELECT 1), u(m) AS (SELECT 2) SELECT TOP (5) x FROM t CROSS APPLY (VALUES (n)) v(x), u",
        "SELECT * FROM (SELECT TeamId, Salary FROM Players) p PIVOT (SUM(Salary) FOR TeamId IN ([1], [2])) totals",
        "SELECT PERCENTILE_CONT(0.5) WITHIN GROUP (ORDER BY Salary) OVER (PARTITION BY TeamId) FROM Players",
        "SELECT GROUPING(TeamId) FROM Players GROUP BY ROLLUP (TeamId) ORDER BY (SELECT 1) OFFSET (@p) ROWS FETCH NEXT (5) ROWS ONLY",
        "SELECT geography::Point(1, 2, 4326).STDistance(@p)",
    ];

    public static string[] Of(Provider provider) => provider switch
    {
        Provider.Sqlite => Sqlite,
        Provider.PostgreSql => PostgreSql,
        _ => MySql,
    };
}
