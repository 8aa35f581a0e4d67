// Most of these tests wait for their processes for a part of their time, so three at once keep two cores busy.
[assembly: Xunit.v3.Parallelization(MaxThreads = 3)]
