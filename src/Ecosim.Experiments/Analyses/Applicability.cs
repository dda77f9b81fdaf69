using Ecosim.Core.Models;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses;

/// <summary>Holds what each method of an analysis supports against what the model has.</summary>
internal sealed class Applicability(IReadOnlyList<Offer> offers, ModelFeatures features, Study study)
{
    /// <summary>Why a method cannot be used, and which one can. Null if nothing is in its way.</summary>
    public Verdict? ObstacleTo(Method method)
    {
        if (ReasonAgainst(offers.First(offer => offer.Method == method)) is not string reason)
            return null;
        var serving = offers.FirstOrDefault(offer => ReasonAgainst(offer) is null);
        string advice = serving is null
            ? "No method of this analysis can take the model."
            : $"Use {serving.Method.Spelt()}.";
        return Verdict.Unavailable($"The method {method.Spelt()} {reason}. {advice}");
    }

    private string? ReasonAgainst(Offer offer)
    {
        var unsupported = features & ~offer.Supports;
        if (offer.Method is Method.TauLeaping or Method.MasterEquation && !study.Model.HasEventsAlone)
            return "needs a model in which only events change the species";
        if (unsupported.HasFlag(ModelFeatures.Switching))
            return "cannot take a switching noise";
        if (unsupported.HasFlag(ModelFeatures.RandomEvents))
            return "cannot take events that come at random";
        if ((unsupported & (ModelFeatures.PeriodicEvents | ModelFeatures.ListedEvents)) != ModelFeatures.None)
            return "cannot take events that come at set times";
        if (unsupported.HasFlag(ModelFeatures.Triggers))
            return "cannot take events with 'when'";
        if (unsupported.HasFlag(ModelFeatures.ObservedTally))
            return "cannot observe a tally";
        if (unsupported.HasFlag(ModelFeatures.TimeDependence))
            return "needs equations that do not depend on time";
        if (unsupported.HasFlag(ModelFeatures.ObservedNoise))
            return "cannot observe a coloured noise";
        if (offer.Method == Method.Averaging && study.Base is null)
            return "needs an [averaging] table in the model, with its conserved quantity and base system";
        if (unsupported.HasFlag(ModelFeatures.ManySpecies))
            return $"handles one or two species, not {study.Model.Species.Count}";
        if (unsupported.HasFlag(ModelFeatures.ColouredNoise))
            return "needs white noise, and this model's is coloured";

        if (unsupported.HasFlag(ModelFeatures.NonlinearNoise))
            return "needs each coloured noise to enter linearly";

        // A feature with no sentence of its own is still refused, by its name.
        var others = Enum.GetValues<ModelFeatures>().Where(feature => (unsupported & feature) != ModelFeatures.None);
        return others
            .Select(feature => $"cannot take a model with {feature.Spelt().Replace('-', ' ')}")
            .FirstOrDefault();
    }
}
