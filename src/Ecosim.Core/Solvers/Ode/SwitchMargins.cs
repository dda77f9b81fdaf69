using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// For each jump or kink of the rates that involves a species, a margin that is zero there, or for a floor a whole
/// number. Compiled once; safe to share between threads.
/// </summary>
internal sealed class SwitchMargins
{
    /// <summary>A margin is on its switch within this many widths of the layer in which solutions slide.</summary>
    private const double LayersInBand = 2;

    private SwitchMargins(Model model, Expr[] switches, Expr switchTime)
    {
        string[] starts = [.. model.SpeciesNames.Append(Expr.Time.Name).Select(name => $"@start {name}")];
        var atStart = model.SpeciesNames.Append(Expr.Time.Name).Zip(starts.Select(Expr.Symbol)).ToDictionary();

        Expr[] margins = Graph.Rewrite([.. switches.Select(node => node.Marker())], Freeze);
        string[] rates = [.. model.SpeciesNames.Select(name => $"@rate {name}")];

        var motion = model.SpeciesNames.Zip(rates.Select(Expr.Symbol)).ToDictionary();
        motion[Expr.Time.Name] = Expr.One;

        Expr[] slopes = Derivatives.Along(margins, motion);
        var bands = margins.Select(margin => LayersInBand * SoftSwitches.WidthOfLayer(margin, Expr.Zero, model));

        IsFloor = Array.ConvertAll(switches, node => node.Op == Op.Floor);
        Readings = new WideFunction(
            model.Inputs,
            [.. model.SpeciesNames, .. rates, Expr.Time.Name, .. starts, switchTime.Name],
            [.. margins, .. slopes, .. bands],
            model.IsSigned
        );

        // A jump inside a margin keeps the value that it had as the step began, so that the margin is continuous.
        Expr Freeze(Expr node)
        {
            if (!node.IsJump())
                return node;

            bool isInTimeAlone = !node.Mentions([.. model.SpeciesNames, .. starts]);
            return isInTimeAlone ? node.AtTime(switchTime) : node.Substitute(atStart);
        }
    }

    /// <summary>For each switch.</summary>
    public bool[] IsFloor { get; }

    /// <summary>
    /// The margins, their slopes and their bands, from the species, their rates and the time; the species and the time
    /// at the step's start; and the time at which switches in time are read.
    /// </summary>
    public WideFunction Readings { get; }

    /// <summary>Null if the rates are smooth in the species.</summary>
    /// <param name="switchTime">What stands for time in switches that involve no species.</param>
    public static SwitchMargins? Of(Model model, IReadOnlyList<Expr> rates, Expr switchTime)
    {
        var onSpecies = Graph.Contains(rates, model.SpeciesNames.Contains);
        Expr[] switches = [.. onSpecies.Keys.Where(node => onSpecies[node] && (node.IsJump() || node.IsKink()))];

        return switches.Length > 0 ? new SwitchMargins(model, switches, switchTime) : null;
    }
}
