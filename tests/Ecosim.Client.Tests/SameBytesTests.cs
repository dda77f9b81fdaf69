using System.Globalization;
using System.Text.RegularExpressions;

namespace Ecosim.Client.Tests;

public sealed partial class SameBytesTests : IDisposable
{
    private const string Long = """
        model = "harvest-refuge"
        [sweep]
        E1 = { from = 2, to = 7, count = 24 }
        [stationary]
        paths = 2048
        """;

    private readonly Workspace _here = new();

    [Fact]
    public void The_tables_depend_on_neither_threads_nor_vector_width_nor_locale()
    {
        string experiment = Repository.PathOf("tests/fixtures/golden/everything.toml");
        string[] expected = _here.Hashes(Direct.Write(Experiments.Experiment.Load(experiment), _here.PathOf("direct")));
        (string Threads, string Variable, string Value)[] ways =
            [("1", "LC_ALL", "de_DE.UTF-8"), ("2", "DOTNET_EnableAVX512", "0"), ("3", "DOTNET_PreferredVectorBitWidth", "128")];
        foreach (var (threads, variable, value) in ways)
        {
            _here.Variables.Clear();
            _here.Variables[variable] = value;
            _here.Ecosim($"run {experiment} --out {threads} --threads {threads}").Expect(0);
            Assert.Equal(expected, _here.Hashes(threads));
        }
    }

    [Theory]
    [InlineData("KILL", 137)]
    [InlineData("INT", 130)]
    public void A_stopped_run_resumes_to_the_same_bytes_and_redoes_no_finished_point(string signal, int exitCode)
    {
        _here.Write("a.toml", Long);
        _here.Ecosim("run a.toml --out whole").Expect(0);

        _here.NarrowVectors();
        using var first = _here.Start("run a.toml --out resumed --threads 1");
        Wait.Until(() => SomeDone().IsMatch(first.Log), () => first.Log);
        using (first.Freeze())
            Assert.Contains("in use", _here.Ecosim("run a.toml --out resumed").Expect(1).Error, StringComparison.Ordinal);
        first.Signal(signal);
        int done = int.Parse(SomeDone().Matches(first.Finish().Expect(exitCode).Error)[^1].Groups[1].Value, CultureInfo.InvariantCulture);
        Assert.Empty(Directory.GetFiles(_here.PathOf("resumed")));

        _here.Variables.Clear();
        _here.Ecosim("run a.toml --out resumed").Expect(0);
        Assert.InRange(_here.Recorded("resumed", "points_reused"), done, 23);
        Assert.Equal(_here.Hashes("whole"), _here.Hashes("resumed"));
    }

    [Fact]
    public void Adding_a_value_computes_only_the_new_points_and_the_saved_experiment_gives_the_same_tables()
    {
        _here.Write("a.toml", Typed.Logistic + "[sweep]\nr = [1, 3]\nK = [50, 100]\n[stationary]\npaths = 64");
        _here.Ecosim("run a.toml").Expect(0);
        _here.Ecosim("run a.toml --set r=[1,2,3]").Expect(0);
        Assert.Equal((2, 4), (_here.Recorded("results/a", "points_computed"), _here.Recorded("results/a", "points_reused")));

        _here.Ecosim("run results/a/experiment.toml --out afresh").Expect(0);
        Assert.Equal(_here.Hashes("results/a"), _here.Hashes("afresh"));
    }

    public void Dispose() => _here.Dispose();

    [GeneratedRegex(@"([1-9]\d*) of 24 points done")]
    private static partial Regex SomeDone();
}
