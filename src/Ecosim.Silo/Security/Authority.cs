using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Ecosim.Experiments;

namespace Ecosim.Silo.Security;

/// <summary>Makes a private authority and its two certificates. Its own key is never written, so it can issue no others.</summary>
public static class Authority
{
    internal const string FileName = "ca.crt";
    internal const string ServerUse = "1.3.6.1.5.5.7.3.1";
    internal const string ClientUse = "1.3.6.1.5.5.7.3.2";
    private const int Years = 10;

    private static readonly string[] Files = [FileName, "silo.crt", "silo.key", "client.crt", "client.key"];

    /// <returns>False if the folder already has a whole set, which is kept.</returns>
    /// <exception cref="IOException">It has part of one.</exception>
    public static bool Create(string folder)
    {
        string[] present = Array.FindAll(Files, name => Path.Exists(Path.Combine(folder, name)));
        if (present.Length == Files.Length)
            return false;
        if (present.Length > 0)
            throw new IOException($"'{folder}' already has {string.Join(", ", present)}, and no certificate is ever replaced. Choose an empty folder.");

        // A day's grace lets a machine whose clock is behind accept them at once.
        var (from, to) = (DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddYears(Years));
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN=Ecosim authority {RandomNumberGenerator.GetHexString(12)}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(true, true, 0, true));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.KeyCertSign, true));
        request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, false));
        using var authority = request.CreateSelfSigned(from, to);

        Directory.CreateDirectory(folder);
        Issue(Role.Silo, [new(ServerUse), new(ClientUse)]);
        Issue(Role.Client, [new(ClientUse)]);
        Write(FileName, authority.ExportCertificatePem());
        return true;

        void Issue(Role role, OidCollection uses)
        {
            using var own = ECDsa.Create(ECCurve.NamedCurves.nistP256);
            var leaf = new CertificateRequest($"CN=ecosim-{role.Spelt()}", own, HashAlgorithmName.SHA256);
            leaf.CertificateExtensions.Add(new X509BasicConstraintsExtension(false, false, 0, true));
            leaf.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.DigitalSignature, true));
            leaf.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension(uses, false));
            leaf.CertificateExtensions.Add(X509AuthorityKeyIdentifierExtension.CreateFromCertificate(authority, true, false));
            using var issued = leaf.Create(authority, from, to, RandomNumberGenerator.GetBytes(16));
            Write($"{role.Spelt()}.key", own.ExportPkcs8PrivateKeyPem());
            Write($"{role.Spelt()}.crt", issued.ExportCertificatePem());
        }

        void Write(string name, string pem)
        {
            var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
            if (name.EndsWith(".key", StringComparison.Ordinal) && !OperatingSystem.IsWindows())
                options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
            using var writer = new StreamWriter(Path.Combine(folder, name), options);
            writer.Write(pem + "\n");
        }
    }
}
