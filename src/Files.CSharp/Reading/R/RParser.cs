using System.Globalization;

namespace IndirectInference.Reading;

/// <summary>
/// Parses R's serialized objects, as "R Internals" describes them under "Serialization Formats". A workspace may hold
/// functions and environments beside its data. They are passed over, and nothing is ever run.
/// </summary>
internal sealed class RParser(RStream stream)
{
    private const int HasAttributes = 1 << 9,
        HasTag = 1 << 10;

    private readonly List<RValue> references = [];
    private readonly Dictionary<string, RValue> strings = [];
    private int depth;

    private enum Kind
    {
        Symbol = 1,
        Pairs = 2,
        Closure = 3,
        Environment = 4,
        Promise = 5,
        Call = 6,
        Special = 7,
        Builtin = 8,
        String = 9,
        Logical = 10,
        Integer = 13,
        Real = 14,
        Complex = 15,
        Strings = 16,
        Dots = 17,
        List = 19,
        Expression = 20,
        Bytecode = 21,
        Pointer = 22,
        WeakReference = 23,
        Raw = 24,
        Object = 25,
        Compact = 238,
        PairsWithAttributes = 239,
        CallWithAttributes = 240,
        BaseEnvironment = 241,
        EmptyEnvironment = 242,
        SharedCall = 243,
        SharedCallDefinition = 244,
        Persistent = 247,
        Package = 248,
        Namespace = 249,
        BaseNamespace = 250,
        Null = 254,
        Reference = 255,
    }

    public RValue Read() => Read(stream.Integer());

    private static Kind KindOf(int flags) => (Kind)(flags & 0xFF);

    private static bool IsPair(int flags) =>
        KindOf(flags) is Kind.Pairs or Kind.Closure or Kind.Promise or Kind.Call or Kind.Dots;

    private static RValue Vector(double[] values) => new() { Length = values.Length, Numbers = () => [.. values] };

    private RValue Read(int flags)
    {
        Descend();
        var value = IsPair(flags) ? Pairs(flags) : Single(flags);
        depth--;
        return value;
    }

    private void Descend()
    {
        if (++depth > 500)
        {
            throw stream.Damaged("its objects nest over 500 deep. Save the data frame alone, with saveRDS()");
        }
    }

    private RValue Single(int flags)
    {
        switch (KindOf(flags))
        {
            case Kind.BaseEnvironment or Kind.EmptyEnvironment or (>= Kind.BaseNamespace and <= Kind.Null):
                return RValue.Null;
            case Kind.Reference:
                var index = flags >> 8 == 0 ? stream.Integer() : flags >> 8;
                return references.ElementAtOrDefault(index - 1) ?? throw stream.Damaged("it refers to no object");
            case Kind.Symbol:
                references.Add(new RValue { Name = Read().Name });
                return references[^1];
            case Kind.Persistent or Kind.Package or Kind.Namespace:
                stream.Integer();
                Skip(stream.Length());
                references.Add(RValue.Null);
                return RValue.Null;
            case Kind.Environment:
                stream.Integer();
                references.Add(RValue.Null);
                return Skip(4); // The enclosure, the frame, the hash table and the attributes.
            case Kind.Compact:
                return Compact(about: Read(), state: Read()) with { Attributes = Read() };
            default:
                var value = Content(flags);
                return (flags & HasAttributes) == 0 ? value : value with { Attributes = Read() };
        }
    }

    private RValue Content(int flags)
    {
        switch (KindOf(flags))
        {
            case Kind.String:
                var text = stream.Integer() is var size and not -1 ? stream.Text(size, flags) : "";
                return strings.TryGetValue(text, out var known) ? known : strings[text] = new RValue { Name = text };
            case Kind.Logical or Kind.Integer:
                return Vector(Many(() => stream.Integer() is var x and not RStream.MissingInteger ? x : double.NaN));
            case Kind.Real:
                return Vector(Many(stream.Real));
            case Kind.Strings:
                var texts = Many(() => Read().Name ?? "");
                return new RValue { Length = texts.Length, Texts = () => texts };
            case Kind.List or Kind.Expression:
                var items = Many(() => ((string?)null, Read()));
                return new RValue { Length = items.Length, Items = [.. items] };
            case Kind.Complex:
                Many(() => stream.Real() + stream.Real());
                break;
            case Kind.Raw:
                stream.SkipBytes(stream.Length());
                break;
            case Kind.Special or Kind.Builtin:
                stream.Text(stream.Length(), 0);
                break;
            case Kind.Pointer or Kind.WeakReference:
                references.Add(RValue.Null);
                Skip(KindOf(flags) == Kind.Pointer ? 2 : 0);
                break;
            case Kind.Bytecode:
                stream.Integer();
                SkipBytecode();
                break;
            case not Kind.Object:
                throw stream.Damaged($"it holds an object of the unknown type {flags & 0xFF}");
        }

        return RValue.Null;
    }

    /// <summary>A vector grows as it is read, so that a wrong length takes no memory.</summary>
    private T[] Many<T>(Func<T> next)
    {
        var length = stream.Length();
        var values = new T[Math.Min(length, 1024)];
        for (var at = 0; at < length; at++)
        {
            if (at == values.Length)
            {
                Array.Resize(ref values, (int)Math.Min(4L * at, length));
            }

            values[at] = next();
        }

        return values;
    }

    /// <summary>A last item that is not in a pair is kept as one more.</summary>
    private RValue Pairs(int flags)
    {
        var items = new List<(string?, RValue)>();
        for (; IsPair(flags); flags = stream.Integer())
        {
            Skip((flags & HasAttributes) == 0 ? 0 : 1);
            items.Add(((flags & HasTag) == 0 ? null : Read().Name, Read()));
        }

        if (KindOf(flags) != Kind.Null)
        {
            items.Add((null, Read(flags)));
        }

        return new RValue { Items = items };
    }

    /// <summary>Base R's alternative representations: sequences, wrappers, and numbers yet to become text.</summary>
    private RValue Compact(RValue about, RValue state)
    {
        var (name, first) = (about.Items?.FirstOrDefault().Value?.Name, state.Items?.FirstOrDefault().Value);
        switch (name)
        {
            case "compact_intseq"
            or "compact_realseq"
                when state.Length == 3
                    && state.Numbers?.Invoke() is [>= 0 and <= Limits.Rows and var count, var start, var step]:
                double[] Sequence() => [.. Enumerable.Range(0, (int)count).Select(at => start + (at * step))];
                return new RValue { Length = (int)count, Numbers = Sequence };
            case "deferred_string" when first?.Numbers is { } numbers:
                string Text(double x) => double.IsNaN(x) ? "" : x.ToString("G15", CultureInfo.InvariantCulture);
                return new RValue { Length = first.Length, Texts = () => Array.ConvertAll(numbers(), Text) };
            default:
                return name?.StartsWith("wrap_", StringComparison.Ordinal) == true ? first ?? RValue.Null : RValue.Null;
        }
    }

    private RValue Skip(int objects)
    {
        for (; objects > 0; objects--)
        {
            Read();
        }

        return RValue.Null;
    }

    private void SkipBytecode()
    {
        Descend();
        Read();
        for (var constants = stream.Length(); constants > 0; constants--)
        {
            if ((Kind)stream.Integer() is var kind and not Kind.Bytecode)
            {
                SkipConstant(kind);
            }
            else
            {
                SkipBytecode();
            }
        }

        depth--;
    }

    /// <summary>Compiled code stores calls in a form of its own, in which they may share parts.</summary>
    private void SkipConstant(Kind kind)
    {
        Descend();
        for (
            ;
            kind
                is Kind.SharedCallDefinition
                    or Kind.Call
                    or Kind.Pairs
                    or Kind.CallWithAttributes
                    or Kind.PairsWithAttributes;
            kind = (Kind)stream.Integer()
        )
        {
            if (kind == Kind.SharedCallDefinition)
            {
                stream.Integer();
                kind = (Kind)stream.Integer();
            }

            Skip(kind is Kind.CallWithAttributes or Kind.PairsWithAttributes ? 2 : 1); // The tag comes last.
            SkipConstant((Kind)stream.Integer());
        }

        if (kind == Kind.SharedCall)
        {
            stream.Integer();
        }
        else
        {
            Read();
        }

        depth--;
    }
}
