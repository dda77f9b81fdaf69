using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Ecosim.Experiments;
using Orleans.Connections.Security;

namespace Ecosim.Silo.Security;

public enum Role { Silo, Client }

/// <summary>One's own certificate, and the only authority whose certificates are accepted from others.</summary>
public sealed class Credentials
{
    private readonly X509Certificate2 _authority;
    private readonly Role _role;

    private Credentials(X509Certificate2 certificate, X509Certificate2 authority, Role role) => (Certificate, _authority, _role) = (certificate, authority, role);

    public X509Certificate2 Certificate { get; }

    /// <exception cref="SettingException">The folder lacks a file, or its files do not belong together.</exception>
    public static Credentials Load(string folder, Role role)
    {
        string[] paths = Array.ConvertAll([Authority.FileName, $"{role.Spelt()}.crt", $"{role.Spelt()}.key"], name => Path.Combine(folder, name));
        if (Array.Find(paths, path => !File.Exists(path)) is string missing)
            throw new SettingException($"the certificate file '{missing}' was not found. --certs takes a folder made by `ecosim certs`.");
        try
        {
            // Windows cannot use a key for TLS that was read straight from PEM.
            using var read = X509Certificate2.CreateFromPemFile(paths[1], paths[2]);
            var credentials = new Credentials(X509CertificateLoader.LoadPkcs12(read.Export(X509ContentType.Pkcs12), null), X509CertificateLoader.LoadCertificateFromFile(paths[0]), role);
            return credentials.Trusts(read, Authority.ClientUse) ? credentials
                : throw new SettingException($"the certificate '{paths[1]}' has expired, or was not issued by '{paths[0]}'. Make a new set with `ecosim certs`.");
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException or UnauthorizedAccessException)
        {
            throw new SettingException($"the certificates in '{folder}' cannot be read: {error.Message}");
        }
    }

    /// <summary>Both ends must show a certificate. Host names play no part, so a silo can move; a client cannot pose as one.</summary>
    public void Demand(TlsOptions tls)
    {
        tls.RemoteCertificateMode = tls.ClientCertificateMode = RemoteCertificateMode.RequireCertificate;
        tls.RemoteCertificateValidation = (remote, _, _) => Trusts(remote, _role == Role.Client ? Authority.ServerUse : Authority.ClientUse);
        tls.OnAuthenticateAsClient = (_, client) => client.TargetHost = "ecosim-silo";
    }

    private bool Trusts(X509Certificate2? certificate, string use)
    {
        using var chain = new X509Chain();
        (chain.ChainPolicy.TrustMode, chain.ChainPolicy.RevocationMode, chain.ChainPolicy.DisableCertificateDownloads) = (X509ChainTrustMode.CustomRootTrust, X509RevocationMode.NoCheck, true);
        chain.ChainPolicy.CustomTrustStore.Add(_authority);
        chain.ChainPolicy.ApplicationPolicy.Add(new(use));
        return certificate is not null && chain.Build(certificate);
    }
}
