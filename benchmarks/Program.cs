using System.CommandLine;
using IndirectInference.Benchmarks;

return new RootCommand("Benchmarks of IndirectInference.")
{
    JacobianCommand.Create(),
    SearchCommand.Create(),
    CalibrationCommand.Create(),
}
    .Parse(args)
    .Invoke();
