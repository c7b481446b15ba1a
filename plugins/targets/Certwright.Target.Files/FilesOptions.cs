namespace Certwright.Target.Files;

internal sealed class FilesOptions : FileSetOptions;
