using System.Text;
using Certwright.Shared;
using Certwright.Storage.FileSystem.Files;
using Microsoft.Extensions.Logging;

namespace Certwright.Storage.FileSystem.Store.Certificates;

/// <summary>
/// One certificate's files. Reading needs no lock; all else needs the certificate's, which is why temporary names can
/// be fixed and never pile up.
/// </summary>
internal sealed class CertificateFolder(string path, CertificateId id, ILogger logger)
{
    private static readonly string[] Names = [.. PemFiles.None.All.Select(file => file.Name), Commit.FileName];

    public string Location => path;

    public static bool Exists(string path) =>
        new[] { Commit.FileName, PemFiles.LeafName, PemFiles.FullChainName }.Any(name =>
            File.Exists(Path.Combine(path, name))
        );

    /// <summary>Gives the certificate, and whether its PEM files need writing again.</summary>
    public (StoredCertificate? Certificate, bool NeedsRepair) Read()
    {
        var text = Disk.ReadText(At(Commit.FileName));
        if (text is null && Disk.IsMissing(path))
        {
            return (null, false);
        }

        var commit = Parse(text);
        var found = PemFiles.Read(path);
        if (commit is not null && found == PemFiles.Of(commit.Certificate))
        {
            return (commit.Certificate, new FolderSwap(path).IsRaised);
        }

        if (Disk.ReadText(At(Commit.FileName)) is var latest && latest != text)
        {
            // A write came between the reads, so the PEM files prove nothing.
            return (Parse(latest)?.Certificate, false);
        }

        if (commit is null)
        {
            return (found.ToCertificate(id, path), false);
        }

        if (!commit.IsOvertakenBy(found))
        {
            return (commit.Certificate, true);
        }

        // Another program's files are left alone, even half-written: they may hold the only copy of its new key.
        var theirs = found.ToCertificate(id, path);
        var isNew =
            theirs is not null && PemFiles.Of(theirs).Leaf != PemFiles.Of(commit.Certificate).Leaf && found.Agree();
        return (isNew ? theirs : commit.Certificate, false);
    }

    /// <summary>
    /// Writes every file under its temporary name, so that a full disk is met while the old state is whole.
    /// </summary>
    public void Stage(StoredCertificate certificate)
    {
        var old = Reset();
        if (Disk.ReadText(At(Commit.FileName)) is { } text && Commit.TryParse(text, At(Commit.FileName)) is null)
        {
            KeepDamaged(Commit.FileName);
        }

        Directory.CreateDirectory(path);
        StagePems(old, certificate);
        DurableFile.Create(
            Temporary(path, Commit.FileName),
            Commit.Over(old, certificate).ToBytes(),
            DurableFile.OwnerOnly,
            flush: true
        );
    }

    /// <summary>The one step that replaces the certificate.</summary>
    public void Switch() => File.Move(Temporary(path, Commit.FileName), At(Commit.FileName), overwrite: true);

    /// <summary>Moves the staged PEM files into place.</summary>
    public void Publish()
    {
        var staged = Names.Where(name => File.Exists(Temporary(path, name))).ToList();
        var standIn = new FolderSwap(path);
        var real = File.Exists(At(PemFiles.KeyName))
            ? standIn.Raise(
                staged.Select(name => (Temporary(path, name), name)).Append((At(Commit.FileName), Commit.FileName))
            )
            : path;
        staged.ForEach(name => File.Move(Temporary(real, name), Path.Combine(real, name), overwrite: true));
        if (!staged.Contains(PemFiles.KeyName))
        {
            Disk.Delete(Path.Combine(real, PemFiles.KeyName));
        }

        standIn.Lower();
    }

    public void Repair(StoredCertificate certificate)
    {
        StagePems(Reset(), certificate);
        Publish();
        logger.Repaired(path);
    }

    /// <summary>Deletes the temporary files, and the folder if that empties it.</summary>
    public void Discard()
    {
        Array.ForEach(Names, name => Disk.Delete(Temporary(path, name)));
        if (Directory.Exists(path) && !Directory.EnumerateFileSystemEntries(path).Any())
        {
            Directory.Delete(path);
        }
    }

    /// <summary>
    /// Deletes the commit last, so that an interrupted delete leaves the whole certificate. Greenlock's .bak files can
    /// hold keys too.
    /// </summary>
    public void Delete()
    {
        new FolderSwap(path).Lower();
        foreach (var name in Names.OrderBy(name => name is not (PemFiles.FullChainName or PemFiles.LeafName)))
        {
            Array.ForEach([".bak", ".damaged", ""], suffix => Disk.Delete(At(name + suffix)));
        }

        DurableFile.FlushFolder(path);
        Discard();
    }

    private static string Temporary(string folder, string name) => Path.Combine(folder, $".{name}.tmp");

    private string At(string name) => Path.Combine(path, name);

    private Commit? Parse(string? text) =>
        text is null ? null
        : Commit.TryParse(text, At(Commit.FileName)) is { } commit
            ? commit with
            {
                Certificate = commit.Certificate with { Id = id },
            }
        : throw StoredJson.Damaged(At(Commit.FileName), "delete it: the PEM files beside it are then read instead");

    /// <summary>Clears away what a killed writer left, and gives the PEM files that are then there.</summary>
    private PemFiles Reset()
    {
        new FolderSwap(path).Lower();
        if (Disk.IsMissing(path))
        {
            return PemFiles.None;
        }

        Array.ForEach(Names, name => Disk.Delete(Temporary(path, name)));
        return PemFiles.Read(path);
    }

    private void StagePems(PemFiles old, StoredCertificate certificate)
    {
        foreach (var (before, (name, text)) in old.All.Select(file => file.Text).Zip(PemFiles.Of(certificate).All))
        {
            if (before is { Length: > 0 } && before != text && !PemFiles.IsWhole(before))
            {
                KeepDamaged(name);
            }

            if (text is not null)
            {
                var mode = name is PemFiles.KeyName or PemFiles.BundleName ? DurableFile.OwnerOnly : Disk.Public;
                DurableFile.Create(Temporary(path, name), Encoding.UTF8.GetBytes(text), mode, flush: false);
            }
        }
    }

    private void KeepDamaged(string name)
    {
        var damaged = At(name);
        var copy = At($"{name}.damaged");
        DurableFile.Replace(copy, File.ReadAllBytes(damaged), DurableFile.OwnerOnly);
        logger.DamagedFileKept(damaged, copy);
    }
}
