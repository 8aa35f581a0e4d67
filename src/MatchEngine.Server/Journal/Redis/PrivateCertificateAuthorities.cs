using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using MatchEngine.Core.Input;

namespace MatchEngine.Server.Journal.Redis;

/// <summary>
/// The certificates of <c>--redis-ca</c>. The client library would trust only the first of a bundle, and would leave
/// out the intermediates that the server sends.
/// </summary>
internal sealed class PrivateCertificateAuthorities
{
    private readonly X509Certificate2Collection _authorities = [];

    /// <param name="path">Any number of certificates in PEM, or one in DER.</param>
    public PrivateCertificateAuthorities(string path)
    {
        try
        {
            _authorities.Add(X509CertificateLoader.LoadCertificateFromFile(path));
            _authorities.ImportFromPemFile(path);
        }
        catch (Exception error) when (error is CryptographicException or IOException)
        {
            throw new BadInputException($"{path}: --redis-ca must be a file with a certificate in it.", error);
        }
    }

    /// <summary>Accepts what the system trusts, and a sound chain for the right name through one of these.</summary>
    public bool Accept(object sender, X509Certificate? certificate, X509Chain? sent, SslPolicyErrors errors)
    {
        if (
            errors != SslPolicyErrors.RemoteCertificateChainErrors
            || certificate is not X509Certificate2 leaf
            || sent is null
        )
        {
            return errors == SslPolicyErrors.None;
        }

        using var chain = new X509Chain { ChainPolicy = sent.ChainPolicy.Clone() };
        chain.ChainPolicy.ExtraStore.AddRange(_authorities);
        chain.ChainPolicy.RevocationMode = X509RevocationMode.NoCheck;
        chain.ChainPolicy.VerificationFlags = X509VerificationFlags.AllowUnknownCertificateAuthority;
        return chain.Build(leaf) && chain.ChainElements.Any(element => IsAuthority(element.Certificate));
    }

    private bool IsAuthority(X509Certificate2 certificate) =>
        _authorities.Any(authority => authority.RawDataMemory.Span.SequenceEqual(certificate.RawDataMemory.Span));
}
