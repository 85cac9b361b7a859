using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using System.Text.RegularExpressions;

namespace IndirectInference.Cli.Sources;

/// <summary>The models that a source file offers.</summary>
internal static partial class SourceModels
{
    public const string AssemblyName = "UserModel";

    /// <summary>The class to which rewritten top-level statements give their models.</summary>
    public const string Receiver = "IndirectInferenceReceiver";

    /// <summary>Unless one is named, the models of top-level statements hide those of classes.</summary>
    public static List<Offer> Read(string path, bool named)
    {
        var source = SourceFile.Read(path);
        var image = BuildCache.Get(source, () => Compile(source));
        var assembly = UserCode.Load(source, image);
        var receiver = assembly.GetType(Receiver);
        var members = CompiledModel.Members(source.IsCSharp ? assembly.GetTypes() : assembly.GetExportedTypes());
        if (receiver is null && members.Count == 0)
        {
            throw new InputException(
                $"{path} offers no model. "
                    + (
                        source.IsCSharp
                            ? "Write 'return Indirect.Define(...);', or give a class a public static property of "
                                + "the type Model."
                            : "Write 'let model = Indirect.define ...' at the start of a line."
                    )
            );
        }

        if ((receiver is not null || !source.IsCSharp) && Estimation(image) is { } call)
        {
            throw new InputException(
                $"{path} calls {call} before it has given its model, and the tool runs no fit but "
                    + "the one that you ask for. Remove that call, or move it below the last variable that "
                    + "holds a model"
                    + (source.IsCSharp ? " and return nothing." : ".")
            );
        }

        return receiver is null ? members : [.. Run(assembly, receiver, path), .. named ? members : []];
    }

    private static byte[] Compile(SourceFile source)
    {
        if (!source.IsCSharp)
        {
            return FSharpBuild.Compile(source);
        }

        Sdk.LoadRoslyn();
        return CSharpBuild.Compile(source);
    }

    private static List<Offer> Run(Assembly assembly, Type receiver, string path)
    {
        assembly.EntryPoint!.Invoke(null, [Array.Empty<string>()]);
        var models = (Dictionary<string, Model?>)receiver.GetField("Models")!.GetValue(null)!;
        return models.Count > 0
            ? [.. models.Select(each => new Offer(each.Key, () => each.Value))]
            : throw new InputException($"{path} ended before it came to its model. The tool gives it no arguments.");
    }

    /// <summary>A method of the library that estimates, if the assembly calls one.</summary>
    private static string? Estimation(byte[] image)
    {
        using var file = new PEReader(new MemoryStream(image));
        var metadata = file.GetMetadataReader();
        var calls =
            from member in metadata.MemberReferences.Select(metadata.GetMemberReference)
            where member.Parent.Kind == HandleKind.TypeReference
            let type = metadata.GetTypeReference((TypeReferenceHandle)member.Parent)
            where metadata.GetString(type.Namespace).StartsWith("IndirectInference", StringComparison.Ordinal)
            select metadata.GetString(member.Name);
        return calls.FirstOrDefault(Estimates().IsMatch);
    }

    [GeneratedRegex("^(fit|study|bootstrap)", RegexOptions.IgnoreCase)]
    private static partial Regex Estimates();
}
