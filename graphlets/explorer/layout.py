"""Where to draw each node. Components are laid out one by one, then packed."""

import numpy as np

from graphlets.explorer.libraries import adjacency, components, library, networkit, networkit_graph

_MOST_FOR_SPRINGS = 1200  # Springs look best, but every step visits every pair of nodes.
_SPRING_PAIR_STEPS = 200_000_000
_ASPECT = 1.3
_CELL = 0.5  # About the width of a node.
_PUSHED_NODE_STEPS = 300_000
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def lay_out(nodes: int, edges: np.ndarray) -> np.ndarray:
    """Positions (nodes, 2), on a scale where a node has about a unit square to itself."""
    positions = np.zeros((nodes, 2))
    if nodes == 0:
        return positions
    component = components(nodes, edges)
    sizes = np.bincount(component)
    members = _grouped(np.arange(nodes), component, len(sizes))
    inner_edges = _grouped(edges, component[edges[:, 0]], len(sizes))
    pairs = int((sizes[sizes <= _MOST_FOR_SPRINGS] ** 2).sum())
    spring_steps = int(np.clip(_SPRING_PAIR_STEPS // max(1, pairs), 10, 300))
    random = np.random.default_rng(0)

    shapes = []
    for part in np.argsort(-sizes, kind="stable"):
        local = np.searchsorted(members[part], inner_edges[part])
        shapes.append((members[part], _shape(int(sizes[part]), local, spring_steps, random)))

    # Shelves, the largest component first.
    boxes = np.array([shape.max(axis=0) + 1.2 for _, shape in shapes])
    width = max(boxes[:, 0].max(), np.sqrt(boxes.prod(axis=1).sum() * _ASPECT))
    x = y = shelf_height = 0.0
    for (part_nodes, shape), (box_width, box_height) in zip(shapes, boxes.tolist(), strict=True):
        if x + box_width > width:
            x, y, shelf_height = 0.0, y + shelf_height, 0.0
        positions[part_nodes] = shape + np.array([x, y])
        x, shelf_height = x + box_width, max(shelf_height, box_height)
    return positions


def _grouped(values: np.ndarray, group: np.ndarray, groups: int) -> list[np.ndarray]:
    cuts = np.bincount(group, minlength=groups).cumsum()[:-1]
    return np.split(values[np.argsort(group, kind="stable")], cuts)


def _shape(
    nodes: int, edges: np.ndarray, spring_steps: int, random: np.random.Generator
) -> np.ndarray:
    """One connected component, with its corner at the origin."""
    if nodes <= 3:
        return np.array([[0, 0], [1, 0], [0.5, 0.87]])[:nodes]
    start = _rough_shape(nodes, edges, random)
    if nodes <= _MOST_FOR_SPRINGS:
        shape = _springs(start, edges, spring_steps)
    else:
        shape = _neighbour_embedding(start, edges)
    shape = shape - shape.mean(axis=0)
    shape = shape @ np.linalg.eigh(shape.T @ shape)[1][:, ::-1]  # The long axis lies flat.
    shape -= shape.min(axis=0)
    shape = _fanned_out(shape * (1.3 * np.sqrt(nodes) - 1) / shape.max())
    shape = _pushed_apart(shape, np.bincount(edges.ravel()))
    return shape - shape.min(axis=0)


def _fanned_out(shape: np.ndarray) -> np.ndarray:
    """Forces pull a clique, or a hub's leaves, into one spot. Such nodes go on a spiral."""
    cells = (shape // _CELL).astype(np.int64)
    _, cell, sizes = np.unique(cells @ [1 << 32, 1], return_inverse=True, return_counts=True)
    turn = np.argsort(np.argsort(cell, kind="stable")) - (sizes.cumsum() - sizes)[cell]
    reach = 0.5 * _CELL * np.sqrt(turn) * (sizes[cell] > 3)
    angle = _GOLDEN_ANGLE * turn
    return shape + (reach * [np.cos(angle), np.sin(angle)]).T


def _pushed_apart(shape: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    """Each node steps away from those that it overlaps, at the size that its degree gives it."""
    radii = 0.2 + 0.24 * np.sqrt(degrees / degrees.max())
    nearest = range(2, min(len(shape), 7) + 1)
    for _ in range(int(np.clip(_PUSHED_NODE_STEPS // len(shape), 12, 60))):
        distances, others = library("scipy.spatial").KDTree(shape).query(shape, nearest)
        overlaps = np.maximum(radii[:, None] + radii[others] - distances, 0)
        if overlaps.max() < 0.02:
            break
        away = (shape[:, None] - shape[others]) / np.maximum(distances, 1e-9)[..., None]
        shape = shape + 0.5 * (away * overlaps[..., None]).sum(axis=1)
    return shape


def _rough_shape(nodes: int, edges: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Pivot MDS gets the large structure right. The noise parts nodes that it cannot tell apart."""
    noise = random.normal(0, 0.02, (nodes, 2))
    if nodes < 30:
        return noise * 20
    graph = networkit_graph(nodes, edges)  # Held here: PivotMDS keeps only a pointer to it.
    scaling = networkit().viz.PivotMDS(graph, 2, 30)
    scaling.run()
    shape = np.nan_to_num(np.array(scaling.getCoordinates()), posinf=0, neginf=0)
    return shape / max(np.abs(shape).max(), 1e-12) + noise


def _springs(start: np.ndarray, edges: np.ndarray, steps: int) -> np.ndarray:
    rustworkx = library("rustworkx")
    graph = rustworkx.PyGraph()
    graph.extend_from_edge_list(list(map(tuple, edges.tolist())))
    first = dict(enumerate(map(tuple, start.tolist())))
    found = rustworkx.spring_layout(graph, first, num_iter=steps, adaptive_cooling=False, seed=0)
    return np.array([found[node] for node in range(len(start))])


def _neighbour_embedding(start: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """t-SNE with the edges as affinities: a force layout whose steps take about linear time."""
    tsne, links = library("openTSNE"), adjacency(len(start), edges)
    links = links.multiply(1 / links.sum(axis=1)).tocsr()
    links = (links + links.T) / (2 * len(start))
    embedding = tsne.TSNEEmbedding(
        start * (0.01 / start.std()),
        tsne.affinity.PrecomputedAffinities(links, normalize=False),
        negative_gradient_method="bh" if len(start) < 8000 else "fft",
        random_state=0,
    )
    embedding = embedding.optimize(60, exaggeration=6, momentum=0.8)
    return np.array(embedding.optimize(100, exaggeration=1, momentum=0.8))
