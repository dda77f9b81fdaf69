using Ecosim.Experiments.Input;
using Ecosim.Experiments.Input.Toml;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Tests.Input;

/// <summary>Experiments that are over 1 MB by their points.</summary>
public sealed class ManyPointsTests : IDisposable
{
    private const string Model = "model = \"logistic\"\nstationary = {}\n";

    /// <summary>60,000 values in 1.2 MB.</summary>
    private static readonly string LongList = Repeated("0.12345678901234568,", 60_000);

    private readonly Workspace _here = new();

    [Fact]
    public void A_hundred_thousand_rows_are_read_and_saved_and_read_again()
    {
        const int Rows = 100_000;
        var lines = Enumerable
            .Range(0, Rows)
            .Select(k => FormattableString.Invariant($"种群 {k},{k / 7.0:R},{k + 1}\n"));
        _here.Write("p.csv", "site,r,K\n" + string.Concat(lines));
        var experiment = Experiment.Load(_here.Write("a.toml", "points = \"p.csv\"\n" + Model));

        string saved = _here.Write("experiment.toml", Authorship.SignExperiment(experiment.Text));
        var again = Experiment.Load(saved);
        Assert.True(Authorship.IsSignedExperiment(saved));
        Assert.Equal(experiment.Text, again.Text);
        Assert.Equal(Rows, again.Plan.Points);
        Assert.Equal([99_999 / 7.0, 100_000], again.Study.Grid.ValuesAt(Rows - 1));
        Assert.Equal("种群 99999", again.Study.Grid.LabelAt(Rows - 1));
    }

    /// <param name="lists">How many of them are plain.</param>
    [Theory]
    [InlineData("a = [1, -0.0, +2.5e-3, 1E5, 9007199254740993]\nb=[ ]\nc = [0.5,]", 3)]
    [InlineData("a = [\"😀 \\\" \\\\n \\u00e9 ]#$1\", 'c:\\new', \"\"]\nb = { c = [1], d = [2] }", 3)]
    [InlineData("a = [ # one ]\r\n 1,\n\n 2 # two\n]\nb = [3]\nc = 4", 2)]
    [InlineData("# a = [1]\nb = \"c = [2]\"\nd = '''\ne = [3]''''\nf = \"\"\"\\\"\"\"\ng = [4]\"\"\"\nh = [5]", 1)]
    [InlineData("a = [1_000]\nb = [0x10]\nc = [[1], [2]]\nd = [\"\"\"x\"\"\"]\ne = [inf]\nf = [0,5, 1,5]", 0)]
    public void Plain_lists_are_read_as_the_full_parser_reads_them(string toml, int lists)
    {
        var abridgement = Abridgement.Of(toml, "a.toml");
        var expected = TomlReader.Read(toml, "a.toml", new Warnings());
        var read = TomlReader.Read(abridgement, "a.toml", new Warnings());
        Assert.Equal(lists, abridgement.Lists.Count());
        Assert.Equal(Leaves(expected), Leaves(read));

        static IEnumerable<TomlValue> Leaves(TomlValue value) =>
            value switch
            {
                TomlTable table => table.Entries.Values.SelectMany(Leaves),
                TomlList list => list.Items.SelectMany(Leaves),
                _ => [value],
            };
    }

    [Theory]
    [InlineData("[points]\nr = [LIST]")]
    [InlineData("points = { \"r\" = [LIST] }")]
    [InlineData("points.r = [\nLIST\n]")]
    public void The_points_may_be_written_in_any_layout(string points) =>
        Assert.Equal(60_000, Parse(points).Plan.Points);

    [Theory]
    [InlineData("[sweep]\nr = [LIST]", "the file is too large: the limit is 1 MB.")]
    [InlineData("[points]\nr = [1]\n# LIST", "the file is too large: the limit is 1 MB.")]
    [InlineData("[points]\nr = [\nLIST\n0.5x]", "experiment:6: this list cannot be read at '0.5x'")]
    [InlineData("[points]\nr = [\nLIST\n]\n[sweep]\nK = 0,5", "experiment:8: this is not valid TOML")]
    [InlineData("[points]\nr = [\nLIST\n]\n[sweep]\nk = [1]", "experiment:8: unknown parameter 'k'")]
    public void A_fault_in_a_long_experiment_is_named_with_its_line(string tables, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Parse(tables)).Message, StringComparison.Ordinal);

    [Fact]
    public void The_points_have_limits_of_their_own()
    {
        AssertRefused($"points.label = ['{new string('a', Limits.PointBytes)}']", "the limit is 64 MB");
        AssertRefused($"points.r = [{Repeated("1,", Limits.PointValues + 1)}]", "the limit is 5,000,000");

        static void AssertRefused(string points, string cause)
        {
            var error = Assert.Throws<InputException>(() => Experiment.Parse(Model + points));
            Assert.Contains(cause, error.Message, StringComparison.Ordinal);
        }
    }

    public void Dispose() => _here.Dispose();

    private static string Repeated(string text, int times) => string.Concat(Enumerable.Repeat(text, times));

    private static Experiment Parse(string tables) =>
        Experiment.Parse(Model + tables.Replace("LIST", LongList, StringComparison.Ordinal));
}
