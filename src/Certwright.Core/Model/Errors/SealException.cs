using System.Security.Cryptography;
using System.Text;

namespace Certwright;

/// <summary>A sealed key cannot be opened. That is never a reason to replace it.</summary>
internal sealed class SealException(string message) : CertwrightException(message);
