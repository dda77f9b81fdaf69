using Ecosim.Core;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Simulation.Trajectories;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Input.Toml;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Analyses.Trajectories;

/// <summary>The key <c>extinct_below</c>: one number for all species, or a table of numbers by species.</summary>
internal sealed class ExtinctionLevels
{
    public const string Key = "extinct_below";

    /// <summary>
    /// Unless a level is given, a species that is no whole number has died out at this share of its size.
    /// </summary>
    private const double UsualShare = 1e-6;

    private readonly Dictionary<string, double> _given = [];

    public ExtinctionLevels(Section section, Model model)
    {
        if (section.IsAuto(Key))
            return;

        if (section[Key] is not TomlTable)
        {
            double level = ReadLevel(section, Key);
            _given = model.SpeciesNames.ToDictionary(name => name, _ => level);
            return;
        }

        var table = section.Table(Key, [.. model.SpeciesNames], isInline: true);
        foreach (string name in model.SpeciesNames.Where(name => table[name] is not null))
        {
            if (model.IsSigned(name))
                throw table.Error(name, $"cannot be given: {name} is signed, so zero is no extinction for it.");
            _given[name] = ReadLevel(table, name);
        }
    }

    /// <summary>The rule for each species that is not signed.</summary>
    /// <param name="isMeanField">Whether random events act by their mean, so that no number is whole.</param>
    public Extinction[] At(Model model, Situation at, bool isMeanField = false)
    {
        var whole = new WholeNumbers(model, at.Inputs, at.Start);
        return [.. Enumerable.Range(0, at.Start.Length).Where(i => !model.Species[i].IsSigned).Select(RuleFor)];

        Extinction RuleFor(int i)
        {
            if (_given.TryGetValue(model.SpeciesNames[i], out double level))
                return new Extinction(i, level);
            if (whole.Include(model.SpeciesNames[i]) && !isMeanField)
                return new Extinction(i, Level: 0);
            return at.Start[i] > 0
                ? new Extinction(i, UsualShare * at.Start[i])
                : new Extinction(i, UsualShare, GoesByPeak: true);
        }
    }

    private static double ReadLevel(Section section, string key)
    {
        double level = section.Number(key).GetValueOrDefault();
        return level >= 0 ? level : throw section.Error(key, $"must be zero or more, not {Numbers.Exact(level)}.");
    }
}
