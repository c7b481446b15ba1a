using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using Certwright.Shared;
using Renci.SshNet;
using Renci.SshNet.Common;
using Renci.SshNet.Sftp;

namespace Certwright.Target.Ssh;

/// <summary>Who may use a remote file. What is not given is taken from the file that it replaces.</summary>
internal sealed record RemotePermissions(bool HoldsKey, int? User, int? Group, UnixFileMode? Mode);

/// <summary>One file on the other machine.</summary>
internal sealed class RemoteFile(SftpClient sftp, string path, RemotePermissions permissions)
{
    private readonly string _folder = ParentOf(path);

    // SFTP cannot create a file with a mode, so it is written in a folder that only this user can enter.
    // The folder's name is fixed, so that the next delivery clears what a broken one left.
    private string Staging =>
        $"{_folder}/.certwright-{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(path)))[..16]}";

    private string Staged => $"{Staging}/new";

    public TargetContent Inspect(Func<byte[], bool> matches)
    {
        if (AttributesOf(path) is not { } file)
        {
            return TargetContent.Missing;
        }

        return
            file is { IsRegularFile: true, Size: <= FileFormats.LargestFile }
            && ModeOf(file) == WantedMode(file)
            && (permissions.User ?? file.UserId, permissions.Group ?? file.GroupId) == (file.UserId, file.GroupId)
            && matches(sftp.ReadAllBytes(path))
            ? TargetContent.Current
            : TargetContent.Different;
    }

    public void Stage(byte[] content)
    {
        var old = AttributesOf(path) is { IsRegularFile: true } regular ? regular : null;
        CreateFolder(_folder);
        DropStaged();
        sftp.CreateDirectory(Staging);
        SetMode(Staging, FileModes.Private | UnixFileMode.UserExecute);
        sftp.WriteAllBytes(Staged, content);

        // What the old group was allowed must not pass to another group.
        var hasGroup = GiveTo(null, permissions.Group ?? old?.GroupId, required: permissions.Group is not null);
        var mode = WantedMode(old);
        SetMode(Staged, hasGroup || permissions is not { HoldsKey: true, Mode: null } ? mode : mode & ~FileModes.Group);
        GiveTo(permissions.User ?? old?.UserId, null, required: permissions.User is not null);
    }

    public void Replace() => sftp.RenameFile(Staged, path, isPosix: true);

    public void DropStaged()
    {
        if (AttributesOf(Staging) is not null)
        {
            Delete(Staged);
            sftp.DeleteDirectory(Staging);
        }
    }

    public void Delete() => Delete(path);

    /// <summary>Tries the first write that a delivery would make, and undoes it.</summary>
    public void Probe()
    {
        if (AttributesOf(_folder) is null && ParentOf(_folder) != _folder)
        {
            new RemoteFile(sftp, _folder, permissions).Probe();
            return;
        }

        var probe = new RemoteFile(sftp, $"{path}.check", permissions);
        try
        {
            probe.Stage([]);
        }
        finally
        {
            probe.DropStaged();
        }
    }

    private static string ParentOf(string path) =>
        path.LastIndexOf('/') switch
        {
            < 0 => ".",
            0 => "/",
            var end => path[..end],
        };

    private static UnixFileMode ModeOf(SftpFileAttributes file)
    {
        bool[] bits =
        [
            file.OwnerCanRead,
            file.OwnerCanWrite,
            file.OwnerCanExecute,
            file.GroupCanRead,
            file.GroupCanWrite,
            file.GroupCanExecute,
            file.OthersCanRead,
            file.OthersCanWrite,
            file.OthersCanExecute,
        ];
        return (UnixFileMode)bits.Aggregate(0, (mode, isSet) => (mode << 1) | (isSet ? 1 : 0));
    }

    private UnixFileMode WantedMode(SftpFileAttributes? old) =>
        permissions.Mode ?? FileModes.For(permissions.HoldsKey, old is null ? null : ModeOf(old));

    // SSH.NET reads the number's decimal digits as octal ones.
    private void SetMode(string file, UnixFileMode mode) =>
        sftp.ChangePermissions(file, short.Parse(Convert.ToString((int)mode, 8), CultureInfo.InvariantCulture));

    private bool GiveTo(int? user, int? group, bool required)
    {
        if ((user ?? group) is null)
        {
            return true;
        }

        try
        {
            var file = sftp.GetAttributes(Staged);
            (file.UserId, file.GroupId) = (user ?? file.UserId, group ?? file.GroupId);
            sftp.SetAttributes(Staged, file);
            return true;
        }
        catch (SftpPermissionDeniedException)
        {
            return !required
                ? false
                : throw new CertwrightException($"The SSH user may not give {path} to that owner or group.")
                {
                    Remedy = "Log in as root, or leave out owner and name a group that the user is in.",
                };
        }
    }

    private void CreateFolder(string folder)
    {
        if (AttributesOf(folder) is null && ParentOf(folder) != folder)
        {
            CreateFolder(ParentOf(folder));
            sftp.CreateDirectory(folder);
        }
    }

    private void Delete(string file)
    {
        if (AttributesOf(file) is not null)
        {
            sftp.DeleteFile(file);
        }
    }

    private SftpFileAttributes? AttributesOf(string file)
    {
        try
        {
            return sftp.GetAttributes(file);
        }
        catch (SftpPathNotFoundException)
        {
            return null;
        }
    }
}
