using System.ComponentModel;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Orleans.Connections.Security;

namespace Ecosim.Silo.Security;

[EditorBrowsable(EditorBrowsableState.Never)]
public enum Role
{
    Silo,
    Client,
}

/// <summary>One's own certificate, and the only authority whose certificates are accepted from others.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class Credentials
{
    /// <summary>
    /// Longer than a client waits for a gateway. A handshake that was cut short on a busy machine would look like a
    /// refused certificate, which is not tried again.
    /// </summary>
    private static readonly TimeSpan HandshakeTime = TimeSpan.FromSeconds(90);

    private readonly X509Certificate2 _authority;
    private readonly Role _role;

    private Credentials(X509Certificate2 certificate, X509Certificate2 authority, Role role)
    {
        Certificate = certificate;
        _authority = authority;
        _role = role;
    }

    public X509Certificate2 Certificate { get; }

    /// <exception cref="SettingException">The folder lacks a file, or its files do not belong together.</exception>
    public static Credentials Load(string folder, Role role)
    {
        string authorityPath = Existing(folder, Authority.FileName);
        string certificatePath = Existing(folder, Authority.CertificateFile(role));
        string keyPath = Existing(folder, Authority.KeyFile(role));
        try
        {
            var certificate = LoadWithKey(certificatePath, keyPath);
            var authority = X509CertificateLoader.LoadCertificateFromFile(authorityPath);
            var credentials = new Credentials(certificate, authority, role);
            if (credentials.Trusts(certificate, Authority.ClientUse))
                return credentials;
        }
        catch (Exception error)
            when (error is CryptographicException or ArgumentException or UnauthorizedAccessException)
        {
            throw new SettingException($"the certificates in '{folder}' cannot be read: {error.Message}");
        }

        throw new SettingException(
            $"the certificate '{certificatePath}' has expired, or was not issued by '{authorityPath}'. "
                + "Make a new set with `ecosim certs`."
        );
    }

    /// <summary>
    /// Both ends must show a certificate. Host names play no part, so a silo can move; a client cannot pose as one.
    /// </summary>
    public void Demand(TlsOptions tls)
    {
        string remoteUse = _role == Role.Client ? Authority.ServerUse : Authority.ClientUse;
        tls.RemoteCertificateMode = RemoteCertificateMode.RequireCertificate;
        tls.ClientCertificateMode = RemoteCertificateMode.RequireCertificate;
        tls.RemoteCertificateValidation = (remote, _, _) => Trusts(remote, remoteUse);
        tls.OnAuthenticateAsClient = (_, client) => client.TargetHost = Authority.NameOf(Role.Silo);
        tls.HandshakeTimeout = HandshakeTime;
    }

    private static string Existing(string folder, string name)
    {
        string path = Path.Combine(folder, name);
        if (File.Exists(path))
            return path;

        throw new SettingException(
            $"the certificate file '{path}' was not found. --certs takes a folder made by `ecosim certs`."
        );
    }

    /// <summary>Goes through PKCS #12, since Windows cannot use a key for TLS that was read from PEM.</summary>
    private static X509Certificate2 LoadWithKey(string certificatePath, string keyPath)
    {
        using var read = X509Certificate2.CreateFromPemFile(certificatePath, keyPath);
        return X509CertificateLoader.LoadPkcs12(read.Export(X509ContentType.Pkcs12), password: null);
    }

    /// <summary>Whether our authority issued the certificate for this use. Nothing is asked of the network.</summary>
    private bool Trusts(X509Certificate2? certificate, string use)
    {
        if (certificate is null)
            return false;

        using var chain = new X509Chain();
        var policy = chain.ChainPolicy;
        policy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        policy.RevocationMode = X509RevocationMode.NoCheck;
        policy.DisableCertificateDownloads = true;
        policy.CustomTrustStore.Add(_authority);
        policy.ApplicationPolicy.Add(new Oid(use));
        return chain.Build(certificate);
    }
}
