using System.Reflection;
using System.Text.RegularExpressions;

namespace IndirectInference.Cli;

/// <summary>A member or variable of a user's code that holds a model.</summary>
internal sealed record Offer(string Name, Func<Model?> Read);

/// <summary>A user's model, named as FILE.cs, FILE.fsx or FILE.dll or, to choose among several, as FILE:NAME.</summary>
/// <param name="Model">The model.</param>
/// <param name="File">The full path of its source file or assembly.</param>
/// <param name="Member">What gives it: a variable, or Type.Member. Empty for a source file's only model.</param>
internal sealed partial record CompiledModel(Model Model, string File, string Member)
{
    private const BindingFlags Offered = BindingFlags.Public | BindingFlags.Static | BindingFlags.DeclaredOnly;

    /// <summary>Names the model from any folder.</summary>
    public string Address => Member == "" ? File : $"{File}:{Member}";

    public static bool HasForm(string argument) => Form().IsMatch(argument);

    /// <summary>Null if the argument does not have the form of a compiled model.</summary>
    public static CompiledModel? Find(string argument)
    {
        if (Form().Match(argument) is not { Success: true } parts)
        {
            return null;
        }

        // What the user's code prints must not mix with a table on standard output.
        var output = Console.Out;
        Console.SetOut(Console.Error);
        try
        {
            return Choose(parts.Groups["path"].Value, parts.Groups["name"].Value, parts.Groups["source"].Success);
        }
        finally
        {
            Console.SetOut(output);
        }
    }

    public static List<Offer> Members(IEnumerable<Type> types) =>
        [
            .. from type in types
            where !type.ContainsGenericParameters
            from member in type.GetMembers(Offered)
            let read = Reader(member)
            where read is not null
            select new Offer($"{type.FullName!.Replace('+', '.')}.{member.Name}", read),
        ];

    private static CompiledModel Choose(string path, string name, bool isSource)
    {
        var members = isSource ? Sources.SourceModels.Read(path, named: name != "") : Members(path);
        var file = Path.GetFullPath(path);
        var named = members.FindAll(each => $".{each.Name}".EndsWith($".{name}", StringComparison.Ordinal));
        var all = (named.Count > 0 ? named : members)
            .Select(each => new CompiledModel(
                each.Read() ?? throw new InputException($"{path}: {each.Name} is null. Give it a model."),
                file,
                each.Name
            ))
            .DistinctBy(each => each.Model)
            .ToList();
        var chosen = name == "" || named.Count > 0 ? all : all.FindAll(each => each.Model.Name == name);
        var names = all.Select(each =>
                all.Count(other => other.Model.Name == each.Model.Name) == 1 ? each.Model.Name : each.Member
            )
            .ToList();
        return chosen switch
        {
            [var only] => isSource && name == "" ? only with { Member = "" } : only,
            [] => throw new InputException($"{path} has no model '{name}'. {PlainText.Suggest(name, names)}"),
            _ => throw new InputException(
                $"{path} holds several models: {PlainText.Listed(names)}. Name one, as in {path}:{names[0]}"
            ),
        };
    }

    private static List<Offer> Members(string path)
    {
        if (!System.IO.File.Exists(path))
        {
            throw new InputException(
                $"{path} does not exist. Build the model's project, and give the path that 'dotnet build' prints."
            );
        }

        return Members(UserCode.Load(Path.GetFullPath(path)).GetExportedTypes()) is [_, ..] members
            ? members
            : throw new InputException(
                $"{path} offers no model. Give a public class a public static property, or a method without "
                    + "arguments, of the type Model."
            );
    }

    private static Func<Model?>? Reader(MemberInfo member) =>
        member switch
        {
            FieldInfo field when field.FieldType == typeof(Model) => () => (Model?)field.GetValue(null),
            PropertyInfo { GetMethod: { IsPublic: true } getter } => Caller(getter),
            MethodInfo { IsSpecialName: false } method => Caller(method),
            _ => null,
        };

    private static Func<Model?>? Caller(MethodInfo method) =>
        method.ReturnType == typeof(Model) && !method.ContainsGenericParameters && method.GetParameters().Length == 0
            ? method.CreateDelegate<Func<Model?>>()
            : null;

    [GeneratedRegex(@"^(?<path>.+\.(dll|(?<source>cs|fsx?)))(:(?<name>.*))?$", RegexOptions.IgnoreCase)]
    private static partial Regex Form();
}
