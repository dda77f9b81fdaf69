using System.CommandLine;
using Ecosim.Client.Terminal;
using Ecosim.Silo.Security;

namespace Ecosim.Client.Commands;

internal static class CertsCommand
{
    private const string Purpose = "Makes a private authority, with a certificate for silos and one for clients.";

    private static readonly Option<string> Out = Usage.Folder("--out", "The folder to make them in.", isRequired: true);

    public static Command Create() => Usage.Describe("certs", Purpose, example: "--out certs").With(Out).Does(Make);

    private static void Make(ParseResult given)
    {
        string folder = given.GetRequiredValue(Out);
        if (Authority.Create(folder))
        {
            Messages.Say(
                $"The certificates are in {folder}. Silos need ca.crt, silo.crt and silo.key; "
                    + "clients need ca.crt, client.crt and client.key."
            );
        }
        else
        {
            Messages.Say(
                $"{folder} already has a set of certificates, which is kept. "
                    + "For a new authority, choose another folder."
            );
        }
    }
}
