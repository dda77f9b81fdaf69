using Ecosim.Core.Expressions;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Models.Invasion;
using Ecosim.Core.Solvers.Pulses;

namespace Ecosim.Core.Solvers.Invasion;

/// <summary>
/// How an invader's growth per head changes with its own size, among residents that stay as they are. Compiled once;
/// safe to share between threads.
/// </summary>
internal sealed class Crowding
{
    // The sizes that are tried: so many in each power of ten, from the second number up to at most the third.
    private const int SizesPerDecade = 40;
    private const double Smallest = 1e-9;
    private const double Largest = 1e12;

    /// <summary>Where the growth depends on time, it is averaged over so many moments, up to the last.</summary>
    private const int Moments = 16;
    private const double LastMoment = 1e4;

    private readonly RareModel _rare;
    private readonly Evaluator _growth;
    private readonly double[] _times;

    public Crowding(RareModel rare)
    {
        _rare = rare;
        var model = rare.Model;
        var byEvents = Expr.Sum(model.Events.Where(one => one.Tallies.Length > 0).Select(MeanGain));
        var growth = EventEquations.Quiet(
            rare.Growth.Substitute(model.TallyNames.ToDictionary(name => name, _ => byEvents)),
            model
        );
        _growth = new Evaluator(model.Symbols, [growth]);

        int moments = growth.Mentions([Expr.Time.Name]) ? Moments : 1;
        _times = [.. Arbitrary.Moderate(moments).Select(share => share * LastMoment)];
    }

    /// <summary>The least size at which an invader that declines when it is rare would grow, if there is one.</summary>
    /// <param name="rate">Its invasion rate.</param>
    /// <param name="reach">
    /// The largest size that it can have. If that is not known, the growth must end again at some larger size, since
    /// equations often make no sense far above their carrying capacity.
    /// </param>
    public double? FindAlleeSize(double[] inputs, double[] species, double rate, double? reach)
    {
        double offset = rate - GrowthAt(inputs, species, RareModel.Rare);
        double factor = PortableMath.Pow(10, 1.0 / SizesPerDecade);
        double? first = null;
        for (double size = Smallest; size < (reach ?? Largest); size *= factor)
        {
            double growth = offset + GrowthAt(inputs, species, size);
            if (growth > 0)
                first ??= size;
            else if (first is not null)
                return first;
        }

        return reach is null ? null : first;
    }

    /// <summary>The mean growth per head, with the invader at a size.</summary>
    public double GrowthAt(double[] inputs, double[] species, double size)
    {
        double[] sized = [.. inputs];
        sized[_rare.SizePosition] = size;
        return _times.Average(time => _growth.Evaluate([.. sized, .. _rare.Model.Layout.StateOf(species, time)])[0]);
    }

    /// <summary>
    /// Roughly what an event adds to the growth per unit time. A trigger has no rate, and is left out.
    /// </summary>
    private static Expr MeanGain(Event one) =>
        one.Occasion switch
        {
            Occasion.Random => one.Rate * one.AtMeanDraws(one.Tallies[0].Amount),
            Occasion.Periodic => one.AtMeanDraws(one.Tallies[0].Amount) / one.Period,
            _ => 0,
        };
}
