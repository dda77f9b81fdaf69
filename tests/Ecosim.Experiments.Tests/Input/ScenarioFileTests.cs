using Ecosim.Experiments.Input;

namespace Ecosim.Experiments.Tests.Input;

/// <summary>Files of points as R, pandas and spreadsheets save them.</summary>
public sealed class ScenarioFileTests : IDisposable
{
    private const string Plain = "r,K\n0.5,80\n1.5,200\n";
    private const string Labelled = "label,r,K\npoor,0.5,80\nrich,1.5,200\n";

    private readonly Workspace _here = new();

    [Theory]
    [InlineData(Plain, ",r,K\n0,0.5,80\n1,1.5,200\n")]
    [InlineData(Plain, ",Unnamed: 0.1,Unnamed: 0,r,K\n0,0,0,0.5,80\n1,1,1,1.5,200\n")]
    [InlineData(Plain, "\"\",\"r\",\"K\"\n\"1\",0.5,80\n\"2\",1.5,200\n")]
    [InlineData(Plain, "\"\";\"r\";\"K\"\n\"1\";0,5;80\n\"2\";1,5;2e+02\n")]
    [InlineData(Plain, "...1,r,K\n1,5e-01,80\n2,1.5,200\n")]
    [InlineData(Plain, "\"r\" \"K\"\n\"1\" 0.5 80\n\"2\" 1.5 200\n")]
    [InlineData(Plain, "\"r\",\"K\"\n\"1\",0.5,80\n\"2\",1.5,200\n")]
    [InlineData(Plain, "\"r\"\t\"K\"\n\"1\"\t0.5\t80\n\"2\"\t1.5\t200\n")]
    [InlineData(Plain, "  r    K\n0.5   80\n1,5\t200\n")]
    [InlineData(Plain, "r (1/yr) K [t]\n50 % 80\n150% 200\n")]
    [InlineData(Plain, "r (%),K (t/(km2))\n50%,80\n1.5e2%,200\n")]
    [InlineData(Plain, "r（1/年）;K（吨）\n50,0%;80\n150,0%;200\n")]
    [InlineData(Labelled, "Scenario name,r (1/yr),K (t)\npoor,0.5,80\nrich,1.5,200\n")]
    [InlineData(Labelled, "\"\",\"r\",\"K\"\n\"poor\",0.5,80\n\"rich\",1.5,200\n")]
    [InlineData(Labelled, "\"r\" \"K\"\n\"poor\" 0.5 80\n\"rich\" 1.5 200\n")]
    [InlineData(Labelled, "\"site\" \"r\" \"K\"\n\"1\" \"poor\" 0.5 80\n\"2\" \"rich\" 1.5 200\n")]
    [InlineData(Labelled, ",habitat,r,K\n0,poor,0.5,80\n1,rich,1.5,200\n")]
    [InlineData("r\n0.5\n", "\"r\"\n\"1\" 0.5\n")]
    [InlineData("label,r\n\"a \"\"b\"\", c\",0.5\n", "\"site\" \"r\"\n\"a \\\"b\\\", c\" 0.5\n")]
    [InlineData("r,h\n1,0.007\n0,0\n", "r,h\nTRUE,0.7%\nFALSE,0\n")]
    public void A_saved_form_gives_the_clean_files_experiment_without_a_warning(string clean, string saved)
    {
        var experiment = Load(saved);
        Assert.Equal(Load(clean).Text, experiment.Text);
        Assert.Empty(experiment.Warnings);
    }

    [Theory]
    [InlineData(Labelled, "Case,r,K,Remarks\npoor,0.5,80,checked\nrich,1.5,200,\n", "'Remarks' names no parameter")]
    [InlineData(Labelled, "site,label,r,K\na,poor,0.5,80\nb,rich,1.5,200\n", "'site' names no parameter")]
    [InlineData(Labelled, "id,site,r,K\n7,poor,0.5,80\n9,rich,1.5,200\n", "with the number 7 on line 2")]
    [InlineData(Labelled, "label,r,K,\npoor,0.5,80,\"see\nabove\"\nrich,1.5,200,\n", "column 4 names no parameter")]
    [InlineData(Plain, "checked,r,K\nTRUE,0.5,80\nNA,1.5,200\n", "'checked' names no parameter")]
    [InlineData(Plain, "\"\",\"X\",\"r\",\"K\"\n\"1\",1,0.5,80\n\"2\",2,1.5,200\n", "If it is meant to set x")]
    [InlineData(Plain, ",r,K\n3,0.5,80\n8,1.5,200\n", "taken as row numbers")]
    [InlineData(Plain, "\"r\" \"K\"\n\"1\" 0.5 80\n\"1.1\" 1.5 200\n", "taken as row numbers")]
    [InlineData(Plain, "r K\n1 0.5 80\n2 1.5 200\n", "one name short")]
    [InlineData(Plain, "Values of r and K\nr K\n0.5 80\n1.5 200\n", "as a title")]
    [InlineData(Plain, "r,K (1000 t)\n0.5,80\n1.5,200\n", "no unit is converted")]
    [InlineData(Plain, "r,K\n0.5,80\n150%,200\n", "'0.5' under r was read as it stands")]
    [InlineData("label,r\n1,0.5\n2,1.5\n", "Scenario,r\n1,0.5\n2,1.5\n", "taken as the label")]
    [InlineData("label,r\n80 t,0.5\n", "capacity,r\n80 t,0.5\n", "'80 t' in it sets no parameter")]
    [InlineData("r\n0.5\n", "Values of r and K\nr\n0.5\n", "as a title")]
    [InlineData("r\n1.25\n2.125\n", "r\n1.250\n2.125\n", "read as a decimal")]
    public void What_is_left_out_or_assumed_gets_one_warning(string clean, string saved, string warning)
    {
        var experiment = Load(saved);
        Assert.Equal(Load(clean).Text, experiment.Text);
        Assert.Contains(warning, Assert.Single(experiment.Warnings), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("r,K\nO.5,80\n1.5,200\n", "p.csv:2: 'O.5' under r is not a plain number")]
    [InlineData("r,K\nlow,80\nhigh,200\n", "p.csv:2: 'low' under r is not a plain number")]
    [InlineData("r,K\nNA,NA\n1.5,200\n", "p.csv:2: the cell under r is 'NA', a missing value")]
    [InlineData("r,K\n0.5,80\nTRUE,200\n", "p.csv:3: 'TRUE' under r is not a plain number")]
    [InlineData("r,K\n1/yr,t\n0.5,80\n", "p.csv:2: '1/yr' under r")]
    [InlineData("r,k (t)\n0.5,80\n", "Did you mean 'K'")]
    [InlineData("r,k\n0.5,80 t\n1.5,200 t\n", "Did you mean 'K'")]
    [InlineData("r,k\n0.5,80\n1.5,NA\n", "Did you mean 'K'")]
    [InlineData("r,capacity\n0.5,80\n1.5,2OO\n", "unknown parameter 'capacity'")]
    [InlineData("r,capacity\n0.5,1\n1.5,2\n", "unknown parameter 'capacity'")]
    [InlineData("X,r\n10,0.5\n50,1.5\n", "Did you mean 'x'")]
    [InlineData("growth,capacity\n0.5,80\n", "unknown parameter 'growth'")]
    [InlineData("site\na\nb\n", "at least one parameter")]
    [InlineData("r (mean),r (sd)\n0.5,0.1\n", "'r' is there twice")]
    [InlineData("h (%)\n10\n", "Write 10% if it means 0.1")]
    [InlineData("h [percent]\n0.5\n", "the header says percent")]
    [InlineData("h\n10%\n25\n", "p.csv:3: '25' under h is ambiguous")]
    [InlineData(",r\n0.25,1\n", "column 1, which has no name")]
    [InlineData("r,K\n1,5,80\n2,5,200\n", "column 3, which has no name")]
    [InlineData("site,r,K\npoor,0,5,80\nrich,1,5,200\n", "column 4, which has no name")]
    [InlineData("\"r\",\"K\"\n\"1\",\"80\",\"3\"\n", "column 3, which has no name")]
    [InlineData("site r K\nplot 1 0.5 80\n", "put a text that has spaces in quotes")]
    [InlineData("K r\n1 000 0.5\n2 000 1.5\n", "which has no name")]
    [InlineData("K\n1 500\n2 500\n", "column 2, which has no name")]
    [InlineData("r,K,note\n0.5,80,\"a\n1.5,200,b\n", "p.csv:2: a quote")]
    [InlineData("r,K\n0.5,80\nr,K,h\n1,2,3\n", "p.csv:3")]
    public void A_slip_is_refused_with_its_cause(string csv, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Load(csv)).Message, StringComparison.Ordinal);

    [Theory]
    [InlineData("X,r\n1,0.5\n2,1.5\n", "X", 2)]
    [InlineData("id,r\n1,0.5\n2,1.5\n", "id", 2)]
    [InlineData("fished,r\nFalse,0.5\nTrue,1.5\n", "fished", 1)]
    public void A_column_that_an_expression_uses_is_a_parameter_whatever_it_is_called(
        string csv,
        string name,
        double last
    )
    {
        var grid = Load(csv, $"[parameters]\nh = \"0.1*{name}\"").Study.Grid;
        Assert.Equal([name, "r"], grid.Names);
        Assert.Equal([last, 1.5], grid.ValuesAt(1));
    }

    public void Dispose() => _here.Dispose();

    private Experiment Load(string csv, string tables = "")
    {
        _here.Write("p.csv", csv);
        return Experiment.Load(
            _here.Write("a.toml", $"model = \"logistic\"\npoints = \"p.csv\"\n[stationary]\n{tables}")
        );
    }
}
