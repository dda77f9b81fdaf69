using System.ComponentModel;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Ecosim.Experiments;
using Ecosim.Experiments.Tables;

namespace Ecosim.Silo.Security;

/// <summary>
/// Makes a private authority and its two certificates. Its own key is never written, so it can issue no others.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Authority
{
    internal const string FileName = "ca.crt";

    /// <summary>The extended key usages serverAuth and clientAuth of RFC 5280.</summary>
    internal const string ServerUse = "1.3.6.1.5.5.7.3.1";
    internal const string ClientUse = "1.3.6.1.5.5.7.3.2";

    private const int YearsValid = 10;

    /// <summary>Certificates are backdated, so that a machine whose clock is behind accepts them at once.</summary>
    private const int DaysOfGrace = 1;

    /// <summary>Random digits in its name tell one authority from another.</summary>
    private const int NameDigits = 12;
    private const int SerialNumberBytes = 16;

    private static readonly string[] Files =
    [
        FileName,
        CertificateFile(Role.Silo),
        KeyFile(Role.Silo),
        CertificateFile(Role.Client),
        KeyFile(Role.Client),
    ];

    /// <returns>False if the folder already has a whole set, which is kept.</returns>
    /// <exception cref="IOException">It has part of one.</exception>
    public static bool Create(string folder)
    {
        string[] present = Array.FindAll(Files, name => Path.Exists(Path.Combine(folder, name)));
        if (present.Length == Files.Length)
            return false;
        if (present.Length > 0)
        {
            throw new IOException(
                $"'{folder}' already has {string.Join(", ", present)}, and no certificate is ever replaced. "
                    + "Choose an empty folder."
            );
        }

        List<string> made = [];
        try
        {
            WriteSet(folder, made);
            return true;
        }
        catch (Exception error) when (FileFaults.Is(error))
        {
            // Part of a set is of no use, and would be in the way of the next try.
            made.ForEach(File.Delete);
            throw new IOException($"'{folder}' cannot be written: {FileFaults.CauseOf(error)}.", error);
        }
    }

    internal static string CertificateFile(Role role) => $"{role.Spelt()}.crt";

    internal static string KeyFile(Role role) => $"{role.Spelt()}.key";

    /// <summary>The name that a role's certificate is issued to.</summary>
    internal static string NameOf(Role role) => $"ecosim-{role.Spelt()}";

    /// <param name="made">Gets each file as it is created.</param>
    private static void WriteSet(string folder, List<string> made)
    {
        using var key = NewKey();
        using var authority = SelfSign(key);
        Directory.CreateDirectory(folder);

        // A silo also calls other silos, as their client.
        Issue(authority, Role.Silo, [new Oid(ServerUse), new Oid(ClientUse)], folder, made);
        Issue(authority, Role.Client, [new Oid(ClientUse)], folder, made);
        Write(Path.Combine(folder, FileName), authority.ExportCertificatePem(), isSecret: false, made);
    }

    private static ECDsa NewKey() => ECDsa.Create(ECCurve.NamedCurves.nistP256);

    private static X509Certificate2 SelfSign(ECDsa key)
    {
        string subject = $"CN=Ecosim authority {RandomNumberGenerator.GetHexString(NameDigits)}";
        var request = new CertificateRequest(subject, key, HashAlgorithmName.SHA256);
        var extensions = request.CertificateExtensions;
        extensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority(pathLengthConstraint: 0));
        extensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.KeyCertSign, critical: true));
        extensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, critical: false));

        var now = DateTimeOffset.UtcNow;
        return request.CreateSelfSigned(now.AddDays(-DaysOfGrace), now.AddYears(YearsValid));
    }

    /// <summary>Writes a key and a certificate that is valid for as long as the authority's own.</summary>
    private static void Issue(
        X509Certificate2 authority,
        Role role,
        OidCollection uses,
        string folder,
        List<string> made
    )
    {
        using var key = NewKey();
        var request = new CertificateRequest($"CN={NameOf(role)}", key, HashAlgorithmName.SHA256);
        var extensions = request.CertificateExtensions;
        extensions.Add(X509BasicConstraintsExtension.CreateForEndEntity(critical: true));
        extensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.DigitalSignature, critical: true));
        extensions.Add(new X509EnhancedKeyUsageExtension(uses, critical: false));
        extensions.Add(
            X509AuthorityKeyIdentifierExtension.CreateFromCertificate(
                authority,
                includeKeyIdentifier: true,
                includeIssuerAndSerial: false
            )
        );

        byte[] serialNumber = RandomNumberGenerator.GetBytes(SerialNumberBytes);
        using var issued = request.Create(authority, authority.NotBefore, authority.NotAfter, serialNumber);
        Write(Path.Combine(folder, KeyFile(role)), key.ExportPkcs8PrivateKeyPem(), isSecret: true, made);
        Write(Path.Combine(folder, CertificateFile(role)), issued.ExportCertificatePem(), isSecret: false, made);
    }

    private static void Write(string path, string pem, bool isSecret, List<string> made)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (isSecret && !OperatingSystem.IsWindows())
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;

        using var writer = new StreamWriter(path, options);
        made.Add(path);
        writer.Write(pem + "\n");
    }
}
