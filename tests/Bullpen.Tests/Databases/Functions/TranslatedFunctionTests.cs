using System.Diagnostics.CodeAnalysis;
using System.Net;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.Tests.Databases;

/// <summary>LINQ that a provider turns into its database's own functions.</summary>
public class TranslatedFunctionTests
{
    [SkippableFact]
    [SuppressMessage("Globalization", "CA1305", Justification = "The database converts it.")]
    public void MySQLs_functions_of_texts_and_dates_hit()
    {
        using var host = Host(Provider.MySql);
        var part = "ow";

        host.MissThenHit(1, db => db.Notes.Count(note => note.Text.Contains(part)));
        host.MissThenHit(2, db => db.Notes.Select(note => note.Text.IndexOf(part)).Single());
        host.MissThenHit(2020, db => db.Notes.Select(note => note.At.Year).Single());
        host.MissThenHit(1, db => db.Notes.Count(note => note.At.AddDays(30).Month == 3));
        host.MissThenHit(1, db => db.Notes.Count(note => note.Text.Trim('x').PadLeft(9).Length == 9 && note.Id.ToString() == "1"));
        Assert.Equal((1, 1), (host.Miss(IsPast), host.Miss(IsPast)));

        host.Run(db => db.Notes.ExecuteUpdate(set => set.SetProperty(note => note.At, new DateTime(2021, 1, 1))));
        host.MissThenHit(2021, db => db.Notes.Select(note => note.At.Year).Single());
    }

    [SkippableFact]
    public void PostgreSQLs_functions_and_those_of_its_extensions_hit_beside_an_undeclared_translation()
    {
        PostgresServer.Shared.RequireExtension("pg_trgm");
        PostgresServer.Shared.RequireExtension("ltree");
        using var host = Host(Provider.PostgreSql);
        host.Run(db => db.Database.ExecuteSqlRaw("CREATE EXTENSION pg_trgm; CREATE EXTENSION ltree"));
        var address = IPAddress.Parse("192.0.2.1");

        host.MissThenHit(1, db => db.Notes.Count(note => EF.Functions.TrigramsWordSimilarity(note.Text, "brown") > 0.9));
        host.MissThenHit(1, db => db.Notes.Count(note => EF.Functions.ToTsVector(note.Text).SetWeight('A').Matches("brown")));
        host.MissThenHit(1, db => db.Notes.Select(note => ((LTree)note.Text).NLevel).Single());
        host.MissThenHit("192.0.2.1", db => db.Notes.Select(note => EF.Functions.Host(address)).Single());
        host.MissThenHit("Brown", db => db.Notes.Select(note => Diary.InitCap(note.Text)).Single());
        host.MissThenHit("nworb", db => db.Notes.Select(note => Diary.Reverse(note.Text)).Single());
    }

    [SkippableTheory]
    [InlineData(Provider.PostgreSql)]
    [InlineData(Provider.MySql)]
    public void An_undeclared_translation_to_an_unknown_function_invalidates_and_its_reason_says_so(Provider provider)
    {
        using var host = Host(provider);
        host.Run(db => db.Database.ExecuteSqlRaw(provider == Provider.MySql
            ? "CREATE FUNCTION tally(n int) RETURNS int RETURN n"
            : "CREATE FUNCTION tally(n int) RETURNS int AS 'SELECT n' LANGUAGE sql"));
        host.MissThenHit("brown", db => db.Notes.Find(1).Text);

        Assert.Equal(1, host.Miss(db => db.Notes.Select(note => Diary.Tally(note.Id)).Single()));

        host.MissThenHit("brown", db => db.Notes.Find(1).Text);
        Assert.Contains(host.Cache.GetQueries(), query =>
            query.Reason?.StartsWith("Calls tally, which may write, so each run invalidates", StringComparison.Ordinal) == true);
    }

    private static int IsPast(Diary db) => db.Notes.Count(note => note.At < DateTime.UtcNow);

    private static CacheHost<Diary> Host(Provider provider)
    {
        var host = new CacheHost<Diary>(provider, cache => cache.CacheAllQueries = true, MySqlSettings.ResetConnections);
        host.Save(db => db.Add(new Note { Id = 1, Text = "brown", At = new DateTime(2020, 2, 3, 0, 0, 0, DateTimeKind.Utc) }));
        return host;
    }

    [Cached]
    public class Note
    {
        public int Id { get; set; }

        public string Text { get; set; }

        public DateTime At { get; set; }
    }

    public class Diary(DbContextOptions<Diary> options) : DbContext(options)
    {
        public DbSet<Note> Notes => Set<Note>();

        public static int Tally(int id) => throw new NotSupportedException();

        public static string InitCap(string text) => throw new NotSupportedException();

        public static string Reverse(string text) => throw new NotSupportedException();

        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            modelBuilder.HasDbFunction(() => InitCap(null)).HasName("initcap").IsBuiltIn();
            modelBuilder.HasDbFunction(() => Reverse(null)).HasName("reverse").HasSchema("pg_catalog");
            modelBuilder.HasDbFunction(() => Tally(0))
                .HasTranslation(arguments => new SqlFunctionExpression("tally", arguments, true, [true], typeof(int), null));
        }
    }
}
