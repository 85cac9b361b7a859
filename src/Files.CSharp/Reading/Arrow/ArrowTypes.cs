using System.Globalization;
using System.Numerics;
using System.Text;
using Apache.Arrow;
using Apache.Arrow.Types;

namespace IndirectInference.Reading;

internal delegate Cells ArrowConverter(IArrowArray array);

/// <summary>Turns the values of each of Arrow's flat types into numbers or text.</summary>
internal static class ArrowTypes
{
    private const string Period = "pandas.period";

    /// <summary>Null for a type that is not read.</summary>
    public static ArrowConverter? Converter(Field field)
    {
        var coded = field.DataType as DictionaryType;
        var values =
            Extension(field, "name") == Period
                ? PandasPeriod.Converter(Extension(field, "metadata") ?? "")
                : Converter(coded?.ValueType ?? field.DataType);
        return coded is null || values is null ? values : array => Decoded(array, values);
    }

    /// <summary>What a user should know of how the column is read, or null.</summary>
    public static string? Remark(Field field) =>
        field.DataType is DurationType ? "holds durations, which were read as seconds"
        : Extension(field, "name") is { } name and not (Period or "arrow.uuid" or "arrow.json" or "arrow.bool8")
            ? $"has the type {Phrases.Quoted(name)}, and was read as it is stored"
        : null;

    public static Cells Numbers<T>(IArrowArray array, Func<T, double> number)
        where T : struct => Cells.Of(Map(array, number, double.NaN));

    public static Cells Texts<T>(IArrowArray array, Func<T, string> text)
        where T : struct => Cells.Of(Map(array, text, ""));

    private static string? Extension(Field field, string part) =>
        field.Metadata?.GetValueOrDefault($"ARROW:extension:{part}");

    private static ArrowConverter? Converter(IArrowType type) =>
        type switch
        {
            NullType => array => Cells.Of(Enumerable.Repeat(double.NaN, array.Length).ToArray()),
            BooleanType => array =>
                Cells.Of(Each(array, row => ((BooleanArray)array).GetValue(row) == true ? 1 : 0, double.NaN)),
            Int8Type => Plain<sbyte>,
            Int16Type => Plain<short>,
            Int32Type => Plain<int>,
            Int64Type => Whole<long>,
            UInt8Type => Plain<byte>,
            UInt16Type => Plain<ushort>,
            UInt32Type => Plain<uint>,
            UInt64Type => Whole<ulong>,
            HalfFloatType => Plain<Half>,
            FloatType => Plain<float>,
            DoubleType => Plain<double>,
            Decimal32Type { Scale: var scale } => array => Decimals(array, scale),
            Decimal64Type { Scale: var scale } => array => Decimals(array, scale),
            Decimal128Type { Scale: var scale } => array => Decimals(array, scale),
            Decimal256Type { Scale: var scale } => array => Decimals(array, scale),
            StringType => Strings<int>,
            LargeStringType => Strings<long>,
            StringViewType => array => Shared(array, row => Viewed(array.Data, row)),
            FixedSizeBinaryType { ByteWidth: 16 } => array =>
                Cells.Of(Each(array, row => new Guid(Bytes(array, row), bigEndian: true).ToString(), "")),
            Date32Type => array => Texts<int>(array, days => Dates.Day(days)),
            Date64Type => array => Texts<long>(array, count => Dates.FromUnits(count, 1000)),
            TimestampType stamp => array => Moments(array, stamp),
            Time32Type time => array => Texts<int>(array, count => Dates.TimeOfDay(count, PerSecond(time.Unit))),
            Time64Type time => array => Texts<long>(array, count => Dates.TimeOfDay(count, PerSecond(time.Unit))),
            DurationType span => array => Numbers<long>(array, count => (double)count / PerSecond(span.Unit)),
            _ => null,
        };

    private static Cells Plain<T>(IArrowArray array)
        where T : struct, INumber<T> => Numbers<T>(array, double.CreateTruncating);

    /// <summary>Text if a double cannot tell some value from the next.</summary>
    private static Cells Whole<T>(IArrowArray array)
        where T : struct, INumber<T>
    {
        var cells = Plain<T>(array);
        return cells.Numbers!.Any(value => Math.Abs(value) >= CellSyntax.ExactIntegers)
            ? Texts<T>(array, value => value.ToString(null, CultureInfo.InvariantCulture))
            : cells;
    }

    /// <summary>The library's own GetString trusts the offsets, and a damaged one ends the process.</summary>
    private static Cells Strings<T>(IArrowArray array)
        where T : struct, INumber<T> => Shared(array, row =>
        {
            var ends = array.Data.Buffers[1].Span.CastTo<T>()[(array.Offset + row)..];
            var (start, end) = (int.CreateChecked(ends[0]), int.CreateChecked(ends[1]));
            return Encoding.UTF8.GetString(array.Data.Buffers[2].Span[start..end]);
        });

    private static Cells Shared(IArrowArray array, Func<int, string> text)
    {
        var pool = new TextPool();
        return Cells.Of(Each(array, row => pool.Share(text(row)), ""));
    }

    /// <summary>A view is a length, and then up to 12 bytes of text or a prefix, a buffer and an offset.</summary>
    private static string Viewed(ArrayData data, int row)
    {
        var view = data.Buffers[1].Span.Slice(16 * (data.Offset + row), 16);
        var parts = view.CastTo<int>();
        return Encoding.UTF8.GetString(
            parts[0] <= 12 ? view.Slice(4, parts[0]) : data.Buffers[2 + parts[2]].Span.Slice(parts[3], parts[0])
        );
    }

    /// <summary>Numbers if each has at most 15 digits, which a double keeps, and otherwise text.</summary>
    private static Cells Decimals(IArrowArray array, int scale)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(Math.Abs(scale), 100);
        var texts = Each(array, row => Decimal(new BigInteger(Bytes(array, row)), scale), "");
        return texts.Any(text => text.AsSpan().TrimStart("-0.") is var digits && digits.Length - digits.Count('.') > 15)
            ? Cells.Of(texts)
            : Cells.Of(System.Array.ConvertAll(texts, Cells.Number));
    }

    private static string Decimal(BigInteger units, int scale)
    {
        var digits = (BigInteger.Abs(units) * BigInteger.Pow(10, Math.Max(-scale, 0))).ToString();
        var text = scale <= 0 ? digits : digits.PadLeft(scale + 1, '0');
        text = scale <= 0 ? text : text.Insert(text.Length - scale, ".").TrimEnd('0').TrimEnd('.');
        return units.Sign < 0 ? "-" + text : text;
    }

    private static Cells Moments(IArrowArray array, TimestampType type)
    {
        var zone = string.IsNullOrEmpty(type.Timezone) ? null : Dates.Zone(type.Timezone);
        return Texts<long>(array, count => Dates.FromUnits(count, PerSecond(type.Unit), zone));
    }

    private static Cells Decoded(IArrowArray array, ArrowConverter values)
    {
        var coded = (DictionaryArray)array;
        var places = Converter(coded.Indices.Data.DataType)!(coded.Indices).Numbers!;
        return values(coded.Dictionary).Pick([.. places.Select(at => double.IsNaN(at) ? -1 : checked((int)(uint)at))]);
    }

    private static long PerSecond(TimeUnit unit) =>
        unit switch
        {
            TimeUnit.Second => 1,
            TimeUnit.Millisecond => 1000,
            TimeUnit.Microsecond => 1_000_000,
            _ => Dates.NanosInSecond,
        };

    private static ReadOnlySpan<byte> Bytes(IArrowArray array, int row)
    {
        var width = ((FixedSizeBinaryType)array.Data.DataType).ByteWidth;
        return array.Data.Buffers[1].Span.Slice((array.Offset + row) * width, width);
    }

    private static TValue[] Each<TValue>(IArrowArray array, Func<int, TValue> value, TValue missing)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(array.Length, Limits.Rows);
        var values = new TValue[array.Length];
        for (var row = 0; row < values.Length; row++)
        {
            values[row] = array.IsNull(row) ? missing : value(row);
        }

        return values;
    }

    private static TValue[] Map<T, TValue>(IArrowArray array, Func<T, TValue> value, TValue missing)
        where T : struct
    {
        var stored = array.Data.Buffers[1].Span.CastTo<T>().Slice(array.Offset, array.Length);
        var values = new TValue[stored.Length];
        for (var row = 0; row < values.Length; row++)
        {
            values[row] = array.IsNull(row) ? missing : value(stored[row]);
        }

        return values;
    }
}
