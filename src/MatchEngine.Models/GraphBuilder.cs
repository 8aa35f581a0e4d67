using Onnx;

namespace MatchEngine.Models;

/// <summary>
/// Builds an ONNX graph with the model file's input and output. A method that adds a tensor returns its name.
/// </summary>
internal sealed class GraphBuilder
{
    public const string Input = "queue_lengths";
    public const string Output = "gradient";

    private readonly GraphProto _graph;

    public GraphBuilder(string name, int classes)
        : this(name, Signature.OfClasses(classes)) { }

    public GraphBuilder(string name, Signature signature) =>
        _graph = new GraphProto
        {
            Name = name,
            Input = { Rows(signature.Input, signature.InputWidth) },
            Output = { Rows(signature.Output, signature.OutputWidth) },
        };

    public string Constant(string name, IEnumerable<float> values, params long[] shape)
    {
        _graph.Initializer.Add(
            new TensorProto
            {
                Name = name,
                DataType = (int)TensorProto.Types.DataType.Float,
                Dims = { shape },
                FloatData = { values },
            }
        );
        return name;
    }

    public string Integers(string name, params long[] values)
    {
        _graph.Initializer.Add(
            new TensorProto
            {
                Name = name,
                DataType = (int)TensorProto.Types.DataType.Int64,
                Dims = { values.Length },
                Int64Data = { values },
            }
        );
        return name;
    }

    public string Node(string operation, params string[] inputs)
    {
        var name = $"{operation}_{_graph.Node.Count}";
        _graph.Node.Add(
            new NodeProto
            {
                Name = name,
                OpType = operation,
                Input = { inputs },
                Output = { name },
            }
        );
        return name;
    }

    /// <summary>The first columns of a tensor, each as a tensor of its own.</summary>
    public string[] Columns(string tensor, int count, int width)
    {
        var widths = Integers($"{tensor}_widths", [.. Enumerable.Repeat(1L, count), width - count]);
        string[] columns = [.. Enumerable.Range(0, count).Select(column => $"{tensor}_{column}")];
        Node("Split", tensor, widths);
        _graph.Node[^1].Output.Clear();
        _graph.Node[^1].Output.Add([.. columns, $"{tensor}_rest"]);
        _graph.Node[^1].Attribute.Add(AlongColumns());
        return columns;
    }

    /// <summary>One column of a tensor, as a tensor of its own.</summary>
    public string Column(string tensor, int column)
    {
        var name = Node("Gather", tensor, Integers($"{tensor}_column_{column}", column));
        _graph.Node[^1].Attribute.Add(AlongColumns());
        return name;
    }

    /// <summary>Puts columns side by side.</summary>
    public string Join(params string[] columns)
    {
        var name = Node("Concat", columns);
        _graph.Node[^1].Attribute.Add(AlongColumns());
        return name;
    }

    /// <summary>Makes the last node's result the output.</summary>
    public GraphProto Finish()
    {
        _graph.Node[^1].Output[0] = _graph.Output[0].Name;
        return _graph;
    }

    private static AttributeProto AlongColumns() =>
        new()
        {
            Name = "axis",
            Type = AttributeProto.Types.AttributeType.Int,
            I = 1,
        };

    /// <summary>Declares a tensor of float32 and shape [N, width].</summary>
    private static ValueInfoProto Rows(string name, int width)
    {
        var shape = new TensorShapeProto();
        shape.Dim.Add(new TensorShapeProto.Types.Dimension { DimParam = "N" });
        shape.Dim.Add(new TensorShapeProto.Types.Dimension { DimValue = width });
        var tensor = new TypeProto.Types.Tensor { ElemType = (int)TensorProto.Types.DataType.Float, Shape = shape };
        return new ValueInfoProto
        {
            Name = name,
            Type = new TypeProto { TensorType = tensor },
        };
    }
}
