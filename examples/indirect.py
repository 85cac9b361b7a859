"""IndirectInference from Python, through pythonnet: pandas frames in and out, and results that show in Jupyter.

Importing it loads the libraries of the installed `indirect` tool, or those in the folder that INDIRECT_HOME names.
"""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pythonnet


def _home():
    if "INDIRECT_HOME" in os.environ:
        folder, pattern = Path(os.environ["INDIRECT_HOME"]), "indirect.runtimeconfig.json"
    else:
        user = Path(os.environ.get("DOTNET_CLI_HOME", Path.home()))
        folder, pattern = user / ".dotnet/tools/.store/indirectinference.tool", "**/indirect.runtimeconfig.json"
    for config in folder.glob(pattern):
        return config.parent.resolve()
    raise ImportError(f"The indirect tool is not in {folder}. Install it, or set INDIRECT_HOME to its folder.")


HOME = _home()
pythonnet.load("coreclr", runtime_config=str(HOME / "indirect.runtimeconfig.json"))

import clr
from System.Reflection import Assembly

for _library in ("FSharp", "Api", "Files", "Papers"):
    Assembly.LoadFrom(str(HOME / f"IndirectInference.{_library}.dll"))

import IndirectInference as net
from IndirectInference.Papers import Models
from System import Array, Double, Enum, Int32, Int64, IntPtr, String, ValueTuple
from System.Runtime.InteropServices import Marshal


def _address(values):
    return IntPtr.op_Explicit(Int64(values.ctypes.data))


def _column(name, values):
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.astype(object)
    values = values.convert_dtypes(convert_string=False) if values.dtype == object else values
    # A double cannot tell whole numbers apart past 2^53, so such ids go as text.
    too_long = pd.api.types.is_integer_dtype(values) and ((values > 2**53) | (values < -(2**53))).any()
    if pd.api.types.is_numeric_dtype(values) and not too_long:
        numbers = np.ascontiguousarray(values.to_numpy(dtype=float, na_value=np.nan))
        copy = Array[Double](len(numbers))
        Marshal.Copy(_address(numbers), copy, 0, len(numbers))
        return net.Column.OfNumbers(name, copy)
    texts = ["" if pd.isna(cell) else cell.isoformat() if hasattr(cell, "isoformat") else str(cell) for cell in values]
    return net.Column.OfTexts(name, Array[String](texts))


def table(data):
    """A pandas frame as a Table. The named levels of its index become columns."""
    if not isinstance(data, pd.DataFrame):
        return data
    named = [name for name in data.index.names if name is not None and name not in data.columns]
    data = data.reset_index(named) if named else data
    return net.Table(Array[net.Column]([_column(str(name), values) for name, values in data.items()]))


def frame(source):
    """A Table as a pandas frame. Its notes, which say what was left out, become warnings."""
    for note in source.Notes:
        warnings.warn(note, stacklevel=2)

    def values(column):
        if column.IsText:
            return [text or None for text in source.Texts(column.Name)]
        numbers = np.empty(source.RowCount)
        Marshal.Copy(source.Numbers(column.Name), 0, _address(numbers), source.RowCount)
        return numbers

    return pd.DataFrame({column.Name: values(column) for column in source.Columns})


def _plain(value):
    return value.item() if isinstance(value, np.generic) else value


def options(kind, **settings):
    """Options of a kind such as net.FitOptions, from keywords: max_steps=50, weights="optimal", fix={"a": 1}."""
    result = kind()
    known = {each.Name.lower(): each for each in clr.GetClrType(kind).GetProperties()}
    for key, value in settings.items():
        setting = known.get(key.replace("_", "").lower())
        if setting is None:
            raise TypeError(f"{kind.__name__} has no setting '{key}'. Choose from: {', '.join(known)}.")
        if isinstance(value, (dict, pd.Series)):
            for name, entry in value.items():
                entry = ValueTuple[Double, Double](*map(float, entry)) if isinstance(entry, tuple) else _plain(entry)
                getattr(result, setting.Name)[name] = entry
        elif setting.PropertyType.IsEnum and isinstance(value, str):
            choice = value.replace("_", "").replace("-", "")
            setattr(result, setting.Name, Enum.Parse(setting.PropertyType, choice, True))
        else:
            setattr(result, setting.Name, table(_plain(value)))
    return result


def load_model(path, member):
    """A model of your own, from a compiled assembly and the name of a static member, such as "Mine.Wages"."""
    owner, _, name = member.rpartition(".")
    found = Assembly.LoadFrom(str(Path(path).resolve())).GetType(owner, True).GetMember(name)
    if len(found) == 0:
        raise AttributeError(f"{owner} in {path} has no public member '{name}'.")
    return found[0].GetValue(None) if hasattr(found[0], "GetValue") else found[0].Invoke(None, None)


def simulate(model, people, seed=1):
    """Data at the model's reference values, for a number of people or for a frame of covariates and interviews."""
    design = table(people) if isinstance(people, pd.DataFrame) else Int32(int(people))
    return frame(net.Indirect.Simulate(model, design, Int64(int(seed))))


def describe(model, data, **settings):
    """The model's statistics in the data, with their standard errors."""
    return frame(net.Indirect.Describe(model, table(data), options(net.FitOptions, **settings)))


def fit(model, data, folder=None, **settings):
    """Estimates the model. With a folder, the fit keeps a checkpoint there and then its result."""
    arguments = model, table(data), options(net.FitOptions, **settings)
    return net.Indirect.Fit(*arguments) if folder is None else net.RunFolder(str(folder)).Fit(*arguments)


def estimates(result):
    """A fit's estimates and standard errors, indexed by parameter."""
    return frame(result.ParameterTable()).set_index("parameter")


def counterfactual(result, **settings):
    """What a change does at a fit's estimates, as in shift={"find.const": 0.5}."""
    return net.Indirect.Counterfactual(result, options(net.CounterfactualOptions, **settings))


for _result in (net.FitResult, net.CounterfactualResult, net.StudyResult):
    _result._repr_html_ = lambda self: net.Report.Html(self)
net.Table._repr_html_ = lambda self: frame(self)._repr_html_()
