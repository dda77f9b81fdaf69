using Ecosim.Core.Models;
using Ecosim.Experiments.Analyses;

namespace Ecosim.Experiments.Tests.Analyses;

public class ApplicabilityTests
{
    [Fact]
    public void Every_feature_that_a_method_does_not_name_is_refused_with_a_method_that_serves()
    {
        var study = Experiment.Parse(Typed.Logistic + "[stationary]").Study;
        var features = Enum.GetValues<ModelFeatures>().Where(feature => int.IsPow2((int)feature));
        Offer[] offers = [new(Method.FokkerPlanck, ModelFeatures.None), new(Method.MonteCarlo, ~ModelFeatures.None)];

        Assert.All(features, feature =>
        {
            var applicability = new Applicability(offers, feature, study);
            Assert.EndsWith("Use monte-carlo.", applicability.ObstacleTo(Method.FokkerPlanck)?.Note);
            Assert.Null(applicability.ObstacleTo(Method.MonteCarlo));
        });
    }

    [Fact]
    public void A_noise_that_no_rate_uses_does_not_make_a_model_depend_on_time()
    {
        string unused = Typed.Logistic.Replace(
            "[model.noise]",
            "[model.noise]\nv = { kind = \"white\", intensity = \"1 + t\" }",
            StringComparison.Ordinal
        );
        string used = unused.Replace("u*x*w", "u*x*v", StringComparison.Ordinal);

        Assert.False(FeaturesOf(unused).HasFlag(ModelFeatures.TimeDependence));
        Assert.True(FeaturesOf(used).HasFlag(ModelFeatures.TimeDependence));
    }

    private static ModelFeatures FeaturesOf(string model) =>
        Experiment.Parse(model + "[stationary]").Study.FeaturesWith([]);
}
