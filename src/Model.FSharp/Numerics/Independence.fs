/// A Cholesky factorization that passes over dependent columns and says what each depends on.
module internal IndirectInference.Numerics.Independence

open System.Collections.Generic

type Factors =
    {
        /// The independent columns, in the order in which they were tried.
        Kept: int[]
        /// The inverse of the lower Cholesky factor of the kept rows and columns.
        Whitening: Matrix
        /// Each column passed over, with the kept columns that it is a combination of.
        Dependent: (int * int[])[]
    }

/// As `factor`, but `lift` may add to each diagonal entry. It gets the column, what is left of its entry, and the
/// kept columns with their coefficients in the combination that comes closest to it.
let factorLifted
    (lift: int -> float -> List<int> -> float[] -> float)
    (tolerance: float)
    (size: float[])
    (order: int[])
    (a: Matrix)
    : Factors =
    let kept, inverse, dependent = List<int>(), List<float[]>(), List<int * int[]>()

    for column in order do
        let entries = Array.init kept.Count (fun k -> a[kept[k], column])
        let projection, combination = Array.zeroCreate kept.Count, Array.zeroCreate (kept.Count + 1)

        for k in 0 .. kept.Count - 1 do
            projection[k] <- Narrow.dot inverse[k] entries (k + 1)
            Kernels.addScaled combination 0 projection[k] inverse[k] 0 (k + 1)

        let left = a[column, column] - Vec.dot projection projection
        let rest = left + lift column left kept combination

        if rest > tolerance * size[column] && size[column] > 0.0 then
            combination[kept.Count] <- -1.0
            inverse.Add(Vec.scale (-1.0 / sqrt rest) combination)
            kept.Add column
        else
            let matters k =
                combination[k] * combination[k] * a[kept[k], kept[k]] > 1e-8 * size[column]

            dependent.Add(column, Vec.where kept.Count matters |> Array.map (fun k -> kept[k]))

    {
        Kept = kept.ToArray()
        Whitening = Matrix.init kept.Count kept.Count (fun i j -> if j <= i then inverse[i][j] else 0.0)
        Dependent = dependent.ToArray()
    }

/// Factors the symmetric matrix `a`, trying its columns in `order`. A column is dependent when less than
/// `tolerance` times its `size` is left of its diagonal entry after those before it.
let factor (tolerance: float) (size: float[]) (order: int[]) (a: Matrix) : Factors =
    factorLifted (fun _ _ _ _ -> 0.0) tolerance size order a

/// Factors with every column in its own order, each measured against its own diagonal entry.
let factorAll (tolerance: float) (a: Matrix) : Factors = factor tolerance a.Diagonal (Array.init a.Rows id) a

/// The inverse on the kept columns, with zeros for the others.
let inverse (size: int) (factors: Factors) : Matrix =
    Matrix.spread size factors.Kept (Matrix.cross factors.Whitening factors.Whitening)
