namespace Api.Tests.Releases;

/// <summary>The committed records of a release, in the folder named for its version.</summary>
internal sealed class Release(string version)
{
    private const string RecordVariable = "BULLPEN_RECORD_RELEASE";
    private const string Indent = "  ";

    private static readonly string Root = Repository.PathOf("tests/Api.Tests/Releases");

    public static TheoryData<string> Versions => [.. Directory.GetDirectories(Root).Select(Path.GetFileName)];

    public string PathOf(string file) => Path.Combine(Root, version, file);

    /// <summary>Without blank lines and comments.</summary>
    public List<string> Lines(string file) => [.. File.ReadLines(PathOf(file)).Where(line => line != "" && !line.StartsWith('#'))];

    /// <summary>A line at the margin names a subject, and the indented lines below it are its traits.</summary>
    public List<Feature> Features(string file)
    {
        var features = new List<Feature>();
        string subject = null;
        foreach (var line in Lines(file))
        {
            if (line.StartsWith(Indent, StringComparison.Ordinal))
            {
                features.Add(new Feature(subject, line[Indent.Length..]));
            }
            else
            {
                subject = line;
            }
        }

        Assert.NotEmpty(features);
        return features;
    }

    /// <summary>A record that exists is never written again, or recording could hide a removal.</summary>
    public void RecordIfAsked(string file, List<Feature> present)
    {
        if (Environment.GetEnvironmentVariable(RecordVariable) == version && !File.Exists(PathOf(file)))
        {
            File.WriteAllLines(PathOf(file), Format(present));
        }
    }

    public void AssertKept(string file, List<Feature> present)
    {
        RecordIfAsked(file, present);
        AssertNone("These are gone", Features(file).Except(present));
    }

    public void AssertNone<T>(string what, IEnumerable<T> faults)
    {
        var list = string.Join('\n', faults);
        Assert.True(list.Length == 0, $"{what} since release {version}:\n{list}");
    }

    private static IEnumerable<string> Format(List<Feature> features)
    {
        foreach (var group in features.Distinct().GroupBy(feature => feature.Subject).OrderBy(group => group.Key, StringComparer.Ordinal))
        {
            yield return group.Key;
            foreach (var feature in group)
            {
                yield return Indent + feature.Trait;
            }
        }
    }
}
