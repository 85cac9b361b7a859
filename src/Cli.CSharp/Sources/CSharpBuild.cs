using System.Text;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Emit;
using Microsoft.CodeAnalysis.Text;

namespace IndirectInference.Cli.Sources;

/// <summary>Compiles a C# file. Top-level statements are rewritten to hand over their models and stop.</summary>
internal static class CSharpBuild
{
    /// <summary>The error that says only that a lambda has another.</summary>
    private const string Echo = "CS1662";

    private const string Usings = """
        global using System;
        global using System.Collections.Generic;
        global using System.IO;
        global using System.Linq;
        global using System.Net.Http;
        global using System.Threading;
        global using System.Threading.Tasks;
        global using IndirectInference;
        """;

    private const string Receiver = $$"""
        internal static class {{SourceModels.Receiver}}
        {
            public static readonly Dictionary<string, IndirectInference.Model> Models = new();

            public static int Give(string name, IndirectInference.Model model)
            {
                Models[name] = model;
                return 0;
            }
        }
        """;

    public static byte[] Compile(SourceFile source)
    {
        var tree = Parse(source.Text, source.Path);
        var statements = tree.GetCompilationUnitRoot().Members.OfType<GlobalStatementSyntax>().ToList();
        var compilation = CSharpCompilation.Create(
            SourceModels.AssemblyName,
            [tree, Parse(Usings, "")],
            Sdk.Libraries.Concat(source.Assemblies).Select(path => MetadataReference.CreateFromFile(path)),
            new CSharpCompilationOptions(
                statements.Count > 0 ? OutputKind.ConsoleApplication : OutputKind.DynamicallyLinkedLibrary,
                optimizationLevel: OptimizationLevel.Release,
                allowUnsafe: true,
                deterministic: true,
                nullableContextOptions: NullableContextOptions.Enable
            )
        );
        Require(source, tree.GetDiagnostics());
        if (Changes(statements, compilation.GetSemanticModel(tree)) is [_, ..] changes)
        {
            var rewritten = tree.WithChangedText(tree.GetText().WithChanges(changes));
            compilation = compilation.ReplaceSyntaxTree(tree, rewritten).AddSyntaxTrees(Parse(Receiver, ""));
        }

        using var image = new MemoryStream();
        var options = new EmitOptions(debugInformationFormat: DebugInformationFormat.Embedded);
        Require(source, compilation.Emit(image, options: options).Diagnostics);
        return image.ToArray();
    }

    private static SyntaxTree Parse(string text, string path) =>
        CSharpSyntaxTree.ParseText(SourceText.From(text, Encoding.UTF8), path: path);

    private static void Require(SourceFile source, IEnumerable<Microsoft.CodeAnalysis.Diagnostic> diagnostics)
    {
        var hasOthers = diagnostics.Any(each => each.Severity == DiagnosticSeverity.Error && each.Id != Echo);
        var errors =
            from each in diagnostics
            where each.Severity == DiagnosticSeverity.Error && (each.Id != Echo || !hasOthers)
            let line = each.Location.GetLineSpan().StartLinePosition.Line + 1
            orderby line
            select (source.Path, line, $"{each.GetMessage()} ({each.Id})");
        if (errors.ToList() is [_, ..] found)
        {
            throw source.Failure(found);
        }
    }

    /// <summary>The statements give the model that they return or, if none, those in their variables.</summary>
    private static List<TextChange> Changes(List<GlobalStatementSyntax> statements, SemanticModel meaning)
    {
        var results = Results(statements);
        if (results.Exists(each => meaning.GetTypeInfo(each).Type?.SpecialType != SpecialType.System_Int32))
        {
            return
            [
                .. results.SelectMany(each =>
                    new TextChange[]
                    {
                        new(new(each.SpanStart, 0), $"{SourceModels.Receiver}.Give(\"model\", "),
                        new(new(each.Span.End, 0), ")"),
                    }
                ),
            ];
        }

        var models = statements
            .Select(each => each.Statement)
            .OfType<LocalDeclarationStatementSyntax>()
            .SelectMany(each => each.Declaration.Variables)
            .Select(each => meaning.GetDeclaredSymbol(each))
            .OfType<ILocalSymbol>()
            .Where(each => each.Type.ToDisplayString().TrimEnd('?') == typeof(Model).FullName)
            .ToList<ISymbol>();
        var last = statements.FindLastIndex(each =>
            each.Statement is not LocalFunctionStatementSyntax
            && models.Count > 0
            && meaning.AnalyzeDataFlow(each.Statement)!.WrittenInside.Any(models.Contains)
        );
        if (last < 0)
        {
            return [];
        }

        var kept = WithFunctions(statements[..(last + 1)], statements);
        var gifts = models.Select(each => $" {SourceModels.Receiver}.Give(\"{each.Name}\", @{each.Name});");
        return
        [
            new(new(statements[last].Span.End, 0), string.Concat(gifts) + (Results(kept) is [] ? "" : " return 0;")),
            .. statements.Except(kept).Select(each => new TextChange(each.Span, new('\n', $"{each}".Count('\n')))),
        ];
    }

    /// <summary>What the statements themselves return, outside their functions.</summary>
    private static List<ExpressionSyntax> Results(List<GlobalStatementSyntax> statements) =>
        [
            .. statements
                .SelectMany(each =>
                    each.DescendantNodes(node => node is not (LocalFunctionStatementSyntax or ExpressionSyntax))
                )
                .OfType<ReturnStatementSyntax>()
                .Select(each => each.Expression)
                .OfType<ExpressionSyntax>(),
        ];

    /// <summary>Adds the local functions that the kept statements name, wherever those stand.</summary>
    private static List<GlobalStatementSyntax> WithFunctions(
        List<GlobalStatementSyntax> kept,
        List<GlobalStatementSyntax> all
    )
    {
        var words = kept.SelectMany(each => each.DescendantTokens()).Select(token => token.Text).ToHashSet();
        var named = all.Except(kept)
            .Where(each =>
                each.Statement is LocalFunctionStatementSyntax function && words.Contains(function.Identifier.Text)
            );
        return named.Any() ? WithFunctions([.. kept, .. named], all) : kept;
    }
}
