using System.Globalization;
using System.Text.RegularExpressions;
using Ecosim.Experiments;

namespace Ecosim.Client.Tests;

[Trait("Speed", "Slow")]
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
        Direct.Write(Experiment.Load(experiment), _here.PathOf("direct"));
        string[] expected = _here.Hashes("direct");

        Assert.Equal(expected, HashesWith(threads: 1, "LC_ALL", "de_DE.UTF-8"));
        Assert.Equal(expected, HashesWith(threads: 2, "DOTNET_EnableAVX512", "0"));
        Assert.Equal(expected, HashesWith(threads: 3, "DOTNET_PreferredVectorBitWidth", "128"));

        string[] HashesWith(int threads, string variable, string value)
        {
            _here.Variables.Clear();
            _here.Variables[variable] = value;
            _here.Ecosim($"run {experiment} --out {threads} --threads {threads}").Expect(0);
            return _here.Hashes($"{threads}");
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
        using var first = StartInterruptible("run a.toml --out resumed --threads 1");
        Wait.Until(() => SomeDone().IsMatch(first.Log), () => first.Log);
        using (first.Freeze())
            Assert.Contains("in use", _here.Ecosim("run a.toml --out resumed").Expect(1).Error);
        first.Signal(signal);
        int done = LastCountOfPointsDone(first.Finish().Expect(exitCode).Error);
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
        Assert.Equal(2, _here.Recorded("results/a", "points_computed"));
        Assert.Equal(4, _here.Recorded("results/a", "points_reused"));

        _here.Ecosim("run results/a/experiment.toml --out afresh").Expect(0);
        Assert.Equal(_here.Hashes("results/a"), _here.Hashes("afresh"));
    }

    public void Dispose() => _here.Dispose();

    private static int LastCountOfPointsDone(string log)
    {
        var last = SomeDone().Matches(log)[^1];
        return int.Parse(last.Groups["done"].Value, CultureInfo.InvariantCulture);
    }

    [GeneratedRegex(@"(?<done>[1-9]\d*) of 24 points done")]
    private static partial Regex SomeDone();

    /// <summary>If the tests run as a script's background job, their children would otherwise ignore SIGINT.</summary>
    private Child StartInterruptible(string arguments) =>
        new(
            "env",
            ["--default-signal=INT", Repository.Command, .. arguments.Split(' ')],
            _here.Folder,
            _here.Variables
        );
}
