using System.CommandLine;
using Ecosim.Client.Terminal;
using Ecosim.Silo.Security;

namespace Ecosim.Client.Commands;

internal static class CertsCommand
{
    private static readonly Option<string> Out = Usage.Folder("--out", "The folder to make them in.", isRequired: true);

    public static Command Create() => Usage.Describe("certs", "Makes a private authority, with a certificate for silos and one for clients.", "--out certs").With(Out).Does(given =>
    {
        string folder = given.GetRequiredValue(Out);
        Messages.Say(Authority.Create(folder)
            ? $"The certificates are in {folder}. Silos need ca.crt, silo.crt and silo.key; clients need ca.crt, client.crt and client.key."
            : $"{folder} already has a set of certificates, which is kept. For a new authority, choose another folder.");
    });
}
