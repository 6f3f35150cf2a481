"""Orders a kernel's code so that divergent lanes meet again as early as they can.

Every branch goes forward, except one at the very end of each loop. Lanes that take a short way
therefore wait for the others, both inside a loop and after it.
"""

import networkx as nx

from emulator.ptx import Statement

# A branch that the kernel does not have, and that is not counted.
GOTO = "goto"


def in_meeting_order(body):
    """The same statements and labels."""
    blocks = _basic_blocks(body)
    graph = nx.DiGraph()
    graph.add_nodes_from(blocks)
    for label, statements in blocks.items():
        graph.add_edges_from((label, s.operands[0]) for s in statements if _is_branch(s))
    start = next(iter(blocks))
    graph = graph.subgraph(nx.descendants(graph, start) | {start}).copy()
    rank = {label: place for place, label in enumerate(blocks)}
    dominators = nx.immediate_dominators(graph, start)

    def ordered(part, latches):
        parts = nx.condensation(part)
        members = nx.get_node_attributes(parts, "members")
        first = {node: min(map(rank.get, own)) for node, own in members.items()}
        for node in nx.lexicographical_topological_sort(parts, first.get):
            own = members[node]
            head = min(own, key=lambda b, own=own: (b != start and dominators[b] in own, rank[b]))
            if len(own) == 1 and not part.has_edge(head, head):
                yield head
                yield from (_redirected(statement, latches) for statement in blocks[head])
                continue
            loop = part.subgraph(own).copy()
            loop.remove_edges_from(list(loop.in_edges(head)))
            yield from ordered(loop, latches | {head: f"{head} again"})
            yield from (f"{head} again", Statement(None, GOTO, [head]))

    return list(ordered(graph, {}))


def _basic_blocks(body):
    """By label. Each ends in a branch that is always taken, or in leaving."""
    current = []
    blocks = {"the start": current}
    for place, item in enumerate(body):
        if isinstance(item, Statement):
            current.append(item)
            if not _is_branch(item) and item.opcode not in ("ret", "exit"):
                continue
        label = item if isinstance(item, str) else f"after {place}"
        if isinstance(item, str) or item.guard:
            current.append(Statement(None, GOTO, [label]))
        current = blocks[label] = []
    current.append(Statement(None, "ret", []))
    return blocks


def _is_branch(statement):
    return statement.opcode in ("bra", "bra.uni", GOTO)


def _redirected(statement, latches):
    if _is_branch(statement) and statement.operands[0] in latches:
        return statement._replace(operands=[latches[statement.operands[0]]])
    return statement
