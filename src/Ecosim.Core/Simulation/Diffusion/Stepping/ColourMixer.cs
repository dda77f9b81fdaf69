namespace Ecosim.Core.Simulation.Diffusion.Stepping;

/// <summary>
/// Turns independent normals into one for each coloured noise, with their correlations. For one thread at a time.
/// </summary>
/// <param name="mixing">A lower triangle, row by row.</param>
internal sealed class ColourMixer(double[][] mixing)
{
    private readonly double[] _normals = new double[mixing.Length];

    /// <summary>Call it for each noise in turn, from the first.</summary>
    public double Next(int noise, double independent)
    {
        _normals[noise] = independent;
        double mixed = 0;
        for (int j = 0; j <= noise; j++)
            mixed += mixing[noise][j] * _normals[j];
        return mixed;
    }
}
