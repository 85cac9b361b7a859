namespace IndirectInference

open System
open System.Collections.Generic
open IndirectInference.Errors
open IndirectInference.Numerics

/// A few values with probabilities that stand for a continuous shock in an expectation.
[<Sealed>]
type Quadrature private (nodes: float[], weights: float[]) =
    /// The Gauss-Hermite rule for a standard normal shock, which is exact for polynomials of a degree below twice the
    /// number of points.
    static member Normal(points: int) : Quadrature =
        if points < 1 || points > 100 then
            refuse $"A quadrature has {points} points. Give a number from 1 to 100."

        // Golub and Welsch: the nodes are the eigenvalues of the matrix of the polynomials' recurrence.
        let nodes, vectors =
            Matrix.eigen (Matrix.init points points (fun i j -> if abs (i - j) = 1 then sqrt (float (max i j)) else 0.0))
        Quadrature(nodes, vectors.Row 0 |> Array.map (fun x -> x * x))

    /// The values of the shock, rising.
    member val Nodes: IReadOnlyList<float> = Array.AsReadOnly nodes

    /// Their probabilities.
    member val Weights: IReadOnlyList<float> = Array.AsReadOnly weights

    /// The expected value of a function of the shock.
    member _.Mean(f: Func<float, Real>) : Real =
        let mutable sum = Real.Zero

        for k in 0 .. nodes.Length - 1 do
            sum <- sum + weights[k] * f.Invoke nodes[k]

        sum
