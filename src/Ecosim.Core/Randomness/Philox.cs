namespace Ecosim.Core.Randomness;

/// <summary>Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011): 128 random bits for any key and counter.</summary>
internal static class Philox
{
    // The paper's constants.
    private const int Rounds = 10;
    private const ulong Multiplier0 = 0xD2511F53;
    private const ulong Multiplier1 = 0xCD9E8D57;
    private const uint KeyStep0 = 0x9E3779B9;
    private const uint KeyStep1 = 0xBB67AE85;

    public static (ulong Low, ulong High) Block(ulong key, ulong counterLow, ulong counterHigh)
    {
        uint c0 = (uint)counterLow;
        uint c1 = HighHalf(counterLow);
        uint c2 = (uint)counterHigh;
        uint c3 = HighHalf(counterHigh);
        uint k0 = (uint)key;
        uint k1 = HighHalf(key);
        for (int round = 0; round < Rounds; round++)
        {
            ulong product0 = Multiplier0 * c0;
            ulong product1 = Multiplier1 * c2;
            c0 = HighHalf(product1) ^ c1 ^ k0;
            c1 = (uint)product1;
            c2 = HighHalf(product0) ^ c3 ^ k1;
            c3 = (uint)product0;
            k0 += KeyStep0;
            k1 += KeyStep1;
        }

        return (Join(c0, c1), Join(c2, c3));
    }

    private static uint HighHalf(ulong word) => (uint)(word >> 32);

    private static ulong Join(uint low, uint high) => low | ((ulong)high << 32);
}
