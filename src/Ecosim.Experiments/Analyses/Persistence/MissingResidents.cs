using Ecosim.Core;
using Ecosim.Core.Models.Invasion;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Persistence;

/// <summary>What to say of the residents that die out without an invader, or that were never there.</summary>
internal sealed class MissingResidents(Invasion invasion, Growth growth, Residence residence)
{
    /// <summary>A lost resident is put back at this share of its start, which is still far above the invader.</summary>
    private const double Trace = 1e-30;

    private readonly string _name = invasion.Name;

    private RareModel Rare => invasion.Solvers.Rare;

    /// <summary>The residents that start at zero and stay there.</summary>
    private IEnumerable<string> Absent =>
        Rare.Residents.Where(
            (name, i) => !Rare.Model.IsSigned(name) && invasion.At.Start[i] == 0 && residence.Extent.Max[i] == 0
        );

    public Verdict OnAbsent()
    {
        string names = string.Join(", ", Absent.Except(HelpedByInvader()));
        string note = names.Length > 0 ? $"The residents do not include {names}, whose start is zero." : "";
        return new Verdict(Status.Ok, note);
    }

    /// <summary>That a predator starves without its prey is the expected course, and no doubt.</summary>
    public Verdict? OnLost()
    {
        if (residence.Lost.Length == 0)
            return null;

        string names = string.Join(", ", residence.Lost);
        if (DependsOnRatio())
        {
            string joint = string.Join("+", [_name, .. residence.Lost]);
            return Verdict.Warning(
                $"Without {_name}, {names} would die out, and the rate depends on which is the rarer: it is about "
                    + $"{Numbers.Brief(RateWithLostAt(Trace), 3)} while {names} is the commoner, and "
                    + $"{Numbers.Brief(RateWithLostAt(0), 3)} once {names} has gone. For their joint rate, use "
                    + $"species = [\"{joint}\"]."
            );
        }

        string unhelped = string.Join(", ", residence.Lost.Except(HelpedByInvader()));
        if (unhelped.Length == 0)
            return new Verdict(Status.Ok, $"Without {_name}, {names} would die out.");
        return Verdict.Warning(
            $"The residents do not all persist: {unhelped} would die out even without {_name}. "
                + "This is the rate after that."
        );
    }

    /// <summary>The invader, the missing residents that gain from it, those that gain from them, and so on.</summary>
    private List<string> HelpedByInvader()
    {
        string[] missing = [.. residence.Lost, .. Absent];
        List<string> helped = [.. invasion.Form.Invader.Missing];
        if (missing.Length == 0)
            return helped;

        var finder = invasion.Community.Finder(invasion.Parameters);
        while (missing.Except(helped).FirstOrDefault(GainsFromHelped) is string next)
            helped.Add(next);
        return helped;

        bool GainsFromHelped(string resident) => helped.Exists(other => finder.Benefits(resident, other));
    }

    /// <summary>Whether the rate depends on which is the rarer, the invader or a resident that dies out.</summary>
    public bool DependsOnRatio() => growth.IsChangedBy(RateWithLostAt(Trace) - RateWithLostAt(0));

    /// <summary>Roughly the rate, were each lost resident held at a share of its start.</summary>
    private double RateWithLostAt(double share)
    {
        double[] state = [.. residence.Typical];
        foreach (int i in residence.Lost.Select(Rare.Model.Layout.PositionOf))
            state[i] = share * invasion.At.Start[i];
        return growth.Rate.Value + GrowthIn(state) - GrowthIn(residence.Typical);

        double GrowthIn(double[] species) =>
            invasion.Solvers.Crowding.GrowthAt(invasion.At.Inputs, species, RareModel.Rare);
    }
}
