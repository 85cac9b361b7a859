using System.Diagnostics;
using System.Reflection;
using System.Runtime.Loader;

namespace IndirectInference.Cli;

/// <summary>Loads a user's assembly with its own dependencies, and explains what it throws.</summary>
internal sealed class UserCode(string file, string[] assemblies) : AssemblyLoadContext(file)
{
    private readonly AssemblyDependencyResolver[] resolvers =
    [
        .. assemblies.Select(each => new AssemblyDependencyResolver(each)),
    ];

    public static Assembly Load(Sources.SourceFile source, byte[] image) =>
        new UserCode(source.Path, [.. source.Assemblies]).LoadFromStream(new MemoryStream(image));

    public static Assembly Load(string file)
    {
        try
        {
            return new UserCode(file, [file]).LoadFromAssemblyPath(file);
        }
        catch (Exception error)
            when (error is BadImageFormatException or FileLoadException or InvalidOperationException)
        {
            throw new InputException(
                $"{file} cannot be loaded as a .NET assembly. Give the .dll that 'dotnet build' writes under bin."
            );
        }
    }

    /// <summary>A short account of an exception, or null if no user's code has been loaded.</summary>
    public static string? Explain(Exception error)
    {
        if (All.OfType<UserCode>().FirstOrDefault() is not { } context)
        {
            return null;
        }

        while (
            error is TypeInitializationException or TargetInvocationException or AggregateException
            && error.InnerException is { } inner
        )
        {
            error = inner;
        }

        var message = error.Message.Split('\n')[0].Trim().TrimEnd('.');
        return error switch
        {
            InputException => error.Message,
            FileNotFoundException { FileName: { } missing }
                when missing.Contains("Version=", StringComparison.Ordinal) =>
                $"{context.Name} needs {missing.Split(", Culture")[0]}, which is not beside it. "
                    + "Add <EnableDynamicLoading>true</EnableDynamicLoading> to its project and build again.",
            MissingMemberException or TypeLoadException =>
                $"{context.Name} was built for another release of a library: {message}. Build it again with the "
                    + $"tool's version of IndirectInference.",
            _ => $"The model threw {error.GetType().Name} in {Place(error) ?? context.Name}: {message}. "
                + "Correct its code.",
        };
    }

    /// <summary>The tool's own assemblies, and FSharp.Core which their types use, are shared with the model.</summary>
    protected override Assembly? Load(AssemblyName name)
    {
        var fileName = $"{name.Name}.dll";
        if (
            (name.Name == "FSharp.Core" || fileName.StartsWith("IndirectInference.", StringComparison.Ordinal))
            && File.Exists(Path.Combine(AppContext.BaseDirectory, fileName))
        )
        {
            return Default.LoadFromAssemblyName(new AssemblyName(name.Name!));
        }

        if (fileName == Sources.FSharpBuild.ScriptLibrary)
        {
            return LoadFromAssemblyPath(Sources.Sdk.Find("FSharp", fileName));
        }

        var paths = resolvers
            .Select(resolver => resolver.ResolveAssemblyToPath(name))
            .Concat(assemblies.Select(each => Path.Combine(Path.GetDirectoryName(each)!, fileName)));
        return paths.FirstOrDefault(File.Exists) is { } path ? LoadFromAssemblyPath(path) : null;
    }

    protected override nint LoadUnmanagedDll(string unmanagedDllName) =>
        resolvers.Select(resolver => resolver.ResolveUnmanagedDllToPath(unmanagedDllName)).FirstOrDefault(File.Exists)
            is { } path
            ? LoadUnmanagedDllFromPath(path)
            : 0;

    /// <summary>The innermost line of the user's code or, without symbols, its method.</summary>
    private static string? Place(Exception error) =>
        new StackTrace(error, fNeedFileInfo: true)
            .GetFrames()
            .Where(frame => frame.GetMethod() is { } method && GetLoadContext(method.Module.Assembly) is UserCode)
            .Select(frame =>
                frame.GetFileName() is { } source
                    ? $"{source}, line {frame.GetFileLineNumber()}"
                    : $"{frame.GetMethod()!.DeclaringType?.FullName}.{frame.GetMethod()!.Name}"
            )
            .FirstOrDefault();
}
