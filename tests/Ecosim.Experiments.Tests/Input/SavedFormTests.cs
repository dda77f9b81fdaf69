using System.Text;
using Ecosim.Experiments.Input;

namespace Ecosim.Experiments.Tests.Input;

/// <summary>Files as people save and paste them.</summary>
public sealed class SavedFormTests : IDisposable
{
    private const string Clean = "label,r,K\nα 种群,0.5,100\n\"b, c\",1.25,2000\n";

    private readonly Workspace _here = new();

    public SavedFormTests() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    [Theory]
    [InlineData("utf-8", true, "\r\n")]
    [InlineData("utf-16", true, "\r\n")]
    [InlineData("utf-16", false, "\n")]
    [InlineData("utf-16BE", true, "\r")]
    [InlineData("gbk", false, "\r\n")]
    public void Every_encoding_gives_the_same_experiment(string encoding, bool hasMark, string newLine)
    {
        const string Toml = """
            model = "logistic"
            points = "p.csv"
            [definitions]
            "产量" = "β*x"
            [parameters]
            "β" = 2
            [stationary]
            observe = ["产量"]

            """;
        _here.Write("p.csv", Clean);
        string expected = Experiment.Load(_here.Write("a.toml", Toml)).Text;

        Save("p.csv", Clean);
        Save("a.toml", Toml);
        Assert.Equal(expected, Experiment.Load(_here.PathOf("a.toml")).Text);

        void Save(string name, string text)
        {
            var encoder = Encoding.GetEncoding(encoding);
            byte[] mark = hasMark ? encoder.GetPreamble() : [];
            File.WriteAllBytes(_here.PathOf(name), [.. mark, .. encoder.GetBytes(text.ReplaceLineEndings(newLine))]);
        }
    }

    [Fact]
    public void A_western_code_page_is_read_with_a_warning()
    {
        File.WriteAllBytes(_here.PathOf("p.csv"), Encoding.GetEncoding(1252).GetBytes("label;r\nForêt d'été;0,5\n"));
        var experiment = Load();
        Assert.Equal("Forêt d'été", experiment.Study.Grid.LabelAt(0));
        Assert.Contains("Windows-1252", Assert.Single(experiment.Warnings), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("label;r;K\nα 种群;0,5;100\nb, c;1,25;2000\n")]
    [InlineData("label\tr\tK\nα 种群\t0.5\t100\nb, c\t1,25\t2000")]
    [InlineData("Scenarios, 2026; draft,,\n\nlabel,r,K\nα 种群,0.5,100\n,,\n\n\"b, c\",1.25,2e3\n,,\n")]
    [InlineData("sep=;\n Label ; r ; K ;\nα 种群 ; 0,5 ; 100 ;\nb, c;1,25;2000;")]
    [InlineData("\"label\",\"r\",\"K\"\n\"α 种群\",\"0,5\",\"100\"\n\"b, c\",\"1,25\",\"2000\"\n")]
    public void A_spreadsheets_csv_gives_the_same_points(string csv)
    {
        _here.Write("p.csv", Clean);
        string expected = Load().Text;
        _here.Write("p.csv", csv);
        Assert.Equal(expected, Load().Text);
        Assert.Equal(expected, Experiment.Parse(expected).Text);
    }

    [Fact]
    public void A_row_of_totals_is_warned_of()
    {
        _here.Write("p.csv", Clean + "Total,1.75,2100\n");
        Assert.Contains("'Total' is run as a point", Assert.Single(Load().Warnings), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("r,K\n0.5,\n", "p.csv:2: the cell under K is empty")]
    [InlineData("r,K\n0.5,\"1,000\"\n", "ambiguous")]
    [InlineData("r;K\n0,5;1.000\n", "ambiguous")]
    [InlineData("r,K\n0,5,100\n", "which has no name")]
    [InlineData("r,K\n1,2\n50%,100\n", "p.csv:2: '1' under r is ambiguous")]
    [InlineData("r,r\n1,2\n", "twice")]
    [InlineData("1,2\n3,4\n", "must name the parameters")]
    [InlineData("r,k\n1,2\n", "Did you mean 'K'")]
    [InlineData("r,K\n", "at least one row")]
    public void An_unclear_csv_gets_a_message_that_names_the_cause(string csv, string cause)
    {
        _here.Write("p.csv", csv);
        Assert.Contains(cause, Assert.Throws<InputException>(Load).Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("rate = \"2x\"", "write 2*x")]
    [InlineData("rate = \"x(1-x)\"", "write x*(...)")]
    [InlineData("rate = “x*(1-x)”", "straight quotes")]
    [InlineData("rate = \"“x”\"", "curly quotes")]
    [InlineData("rate = \"x*（1-x）\"", "plain '('")]
    public void A_pasted_equation_gets_its_fix(string rate, string fix)
    {
        string toml = $"[model.species.x]\ninitial = 1\n{rate}\n[equilibria]";
        var error = Assert.Throws<InputException>(() => Experiment.Parse(toml));
        Assert.Contains(fix, error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Signs_from_a_paper_or_from_python_and_either_spelling_mean_the_same()
    {
        string plain = Key("2*x - x^2 - h*x + x*xi", "coloured", "maximize");
        string pasted = Key("2 × x − x**2 − h·x + x*xi", "colored", "maximise");
        Assert.Equal(plain, pasted);

        static string Key(string rate, string kind, string maximize)
        {
            string toml = $$"""
                [model]
                parameters.h = 0
                noise.xi = { kind = "{{kind}}", variance = 1, correlation_time = 1 }
                species.x = { initial = 1, rate = "{{rate}}" }
                [optimum]
                {{maximize}} = "h*x"
                over = "h"
                from = 0
                to = 1
                """;
            return Experiment.Parse(toml).Plan.KeyOf(0);
        }
    }

    [Theory]
    [InlineData("[0,1, 0,25]")]
    [InlineData("[0,1,0,2]")]
    public void A_decimal_comma_in_a_list_is_warned_of(string list)
    {
        var experiment = Experiment.Parse($"model = \"logistic\"\n[sweep]\nh = {list}\n[stationary]");
        Assert.Contains(experiment.Warnings, warning => warning.Contains("write 0.1", StringComparison.Ordinal));
    }

    [Fact]
    public void A_list_with_no_spaces_at_all_is_not_taken_for_decimal_commas() =>
        Assert.Empty(Experiment.Parse("model = \"logistic\"\n[sweep]\nK = [2.5,3,5,50]\n[stationary]").Warnings);

    /// <param name="leastSquares">How many of the 8 × 8 squares in the plane of r and u must hold a draw.</param>
    [Theory]
    [InlineData("sobol", 64)]
    [InlineData("latin-hypercube", 32)]
    public void A_sample_has_one_value_in_each_stratum_and_is_crossed_with_the_sweep(string design, int leastSquares)
    {
        const int Draws = 64;
        string toml = $$"""
            model = "logistic"
            [sample]
            design = "{{design}}"
            count = {{Draws}}
            ranges = { r = { from = 2, to = 3 }, u = { from = 0, to = 1 }, K = { from = 1, to = 100, scale = "log" } }
            [sweep]
            h = [0, 1]
            [stationary]
            """;
        var grid = Experiment.Parse(toml).Study.Grid;
        Assert.Equal(2 * Draws, grid.Count);

        // The sweep varies fastest, so every other point is a new draw.
        double[][] draws = [.. Enumerable.Range(0, Draws).Select(k => grid.ValuesAt(2 * k))];
        double[] sharesOfR = Array.ConvertAll(draws, draw => draw[0] - 2);
        double[] sharesOfU = Array.ConvertAll(draws, draw => draw[1]);
        double[] sharesOfK = Array.ConvertAll(draws, draw => Math.Log10(draw[2]) / 2);
        foreach (double[] shares in new[] { sharesOfR, sharesOfU, sharesOfK })
            Assert.Equal(Enumerable.Range(0, Draws), Strata(shares, Draws).Order());

        var squares = Strata(sharesOfR, count: 8).Zip(Strata(sharesOfU, count: 8));
        Assert.InRange(squares.Distinct().Count(), leastSquares, Draws);

        static IEnumerable<int> Strata(double[] shares, int count) => shares.Select(share => (int)(count * share));
    }

    public void Dispose() => _here.Dispose();

    private Experiment Load() =>
        Experiment.Load(_here.Write("a.toml", "model = \"logistic\"\npoints = \"p.csv\"\n[stationary]"));
}
