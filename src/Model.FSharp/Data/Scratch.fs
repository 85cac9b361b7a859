namespace IndirectInference

open System
open System.Collections.Generic
open IndirectInference.Autodiff
open IndirectInference.Numerics

/// Buffers that are lent until all are taken back at once.
[<Sealed>]
type internal Scratch() =
    let numbers, indices, tangents = List<float[]>(), List<int[]>(), List<Tangents>()
    let mutable usedNumbers = 0
    let mutable usedIndices = 0
    let mutable usedTangents = 0

    let renew (buffers: List<'T[]>) (index: int) (length: int) : 'T[] =
        if index = buffers.Count then
            buffers.Add [||]

        buffers[index] <- Kernels.roomFor length buffers[index]
        buffers[index]

    let fits (buffers: List<'T[]>) (index: int) (length: int) : bool =
        index < buffers.Count && buffers[index].Length >= length + Kernels.Slack

    member _.TakeBack() : unit =
        usedNumbers <- 0
        usedIndices <- 0
        usedTangents <- 0

    member _.Numbers(length: int) : float[] =
        let index = usedNumbers
        usedNumbers <- index + 1
        if fits numbers index length then numbers[index] else renew numbers index length

    member this.Zeros(length: int) : float[] =
        let buffer = this.Numbers length
        buffer.AsSpan(0, length).Clear()
        buffer

    member _.Indices(length: int) : int[] =
        let index = usedIndices
        usedIndices <- index + 1
        if fits indices index length then indices[index] else renew indices index length

    /// Slots of zeros that span `low .. high - 1`.
    member _.Tangents(low: int, high: int, slots: int) : Tangents =
        if usedTangents = tangents.Count then
            tangents.Add(Tangents())

        usedTangents <- usedTangents + 1
        tangents[usedTangents - 1].Reset(low, high, slots)
        tangents[usedTangents - 1]
