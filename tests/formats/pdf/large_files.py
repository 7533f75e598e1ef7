"""PDFs that are large in one way, for finding work that grows with the square of their size."""

import zlib
from itertools import accumulate


def manual(count, *, layout="table", fan_out=None):
    """`count` pages, each with a label, a link, a heading, a layer and a name in shared resources.

    `layout` is "table", "stream" for one object stream, or "subsections" for one for each object.
    With `fan_out`, the root of the page tree has kids with so many pages each.
    """
    numbers = range(count)
    page, link, mark, layer, node = (range(8 + at * count, 8 + (at + 1) * count) for at in range(5))

    def listed(objects):
        return " ".join(f"{each} 0 R" for each in objects)

    groups = [page[at : at + fan_out] for at in range(0, count, fan_out)] if fan_out else []
    labels = " ".join(f"{n}<</P(p{n})>>" for n in numbers)
    names = " ".join(f"(d{n:07})[{page[n]} 0 R/XYZ 9 9 0]" for n in numbers)
    objects = {
        1: "<</Type/Catalog/Pages 2 0 R/Outlines 3 0 R/Names<</Dests 6 0 R>>"
        f"/PageLabels<</Nums[{labels}]>>/OCProperties<</OCGs[]/D<</ON[{listed(layer)}]>>>>>>",
        2: f"<</Type/Pages/Count {count}/Kids[{listed(node[: len(groups)] or page)}]>>",
        3: f"<</First {mark[0]} 0 R/Last {mark[-1]} 0 R>>",
        4: "<</Font<</F 7 0 R>>/Properties<<"
        + "".join(f"/L{n} {layer[n]} 0 R" for n in numbers)
        + ">>>>",
        6: f"<</Names[{names}]>>",
        7: "<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>",
    }
    for n, kids in enumerate(groups):
        objects[node[n]] = f"<</Type/Pages/Parent 2 0 R/Count {len(kids)}/Kids[{listed(kids)}]>>"
    for n in numbers:
        parent = node[n // fan_out] if fan_out else 2
        objects[page[n]] = (
            f"<</Type/Page/Parent {parent} 0 R/MediaBox[0 0 72 36]/Resources 4 0 R/Contents 5 0 R"
            f"/Annots[{link[n]} 0 R]>>"
        )
        objects[link[n]] = f"<</Subtype/Link/Rect[0 0 9 9]/Dest(d{count - 1 - n:07})>>"
        following = f"/Next {mark[n + 1]} 0 R" if n + 1 < count else ""
        objects[mark[n]] = f"<</Title(Part {n})/Parent 3 0 R/Dest(d{n:07}){following}>>"
        objects[layer[n]] = f"<</Type/OCG/Name(Layer {n})>>"
    content = b"/OC/L0 BDC BT/F 12 Tf 5 9 Td(Harbour)Tj ET EMC"
    return _file(objects, {5: ("", content)}, layout)


def _file(objects, streams, layout):
    size = max(objects) + 3
    rows = {}
    if layout == "stream":
        starts = accumulate((len(body) + 1 for body in objects.values()), initial=0)
        index = "".join(f"{each} {start} " for each, start in zip(objects, starts, strict=False))
        packed = zlib.compress((index + "\n".join(objects.values())).encode())
        entries = f"/Type/ObjStm/N {len(objects)}/First {len(index)}/Filter/FlateDecode"
        rows = {number: (2, size - 2, rank) for rank, number in enumerate(objects)}
        objects, streams = {}, streams | {size - 2: (entries, packed)}
    data = bytearray(b"%PDF-1.7\n")
    for number, body in objects.items():
        rows[number] = 1, len(data), 0
        data += f"{number} 0 obj {body} endobj\n".encode()
    for number, (entries, body) in streams.items():
        rows[number] = 1, len(data), 0
        data += f"{number} 0 obj<<{entries}/Length {len(body)}>>stream\n".encode()
        data += body + b"\nendstream endobj\n"
    start, trailer = len(data), f"/Size {size}/Root 1 0 R"
    if layout == "stream":
        rows[size - 1] = 1, start, 0
        table = b"".join(each.to_bytes(4) for n in range(size) for each in rows.get(n, (0, 0, 0)))
        data += f"{size - 1} 0 obj<</Type/XRef/W[4 4 4]{trailer}/Length {len(table)}>>".encode()
        data += b"stream\n" + table + b"\nendstream endobj\n"
    else:
        lines = [
            (f"{n} 1\n" if layout == "subsections" else "")
            + (f"{rows[n][1]:010} 00000 n \n" if n in rows else "0000000000 65535 f \n")
            for n in range(size)
        ]
        head = "" if layout == "subsections" else f"0 {size}\n"
        data += f"xref\n{head}{''.join(lines)}trailer<<{trailer}>>\n".encode()
    return bytes(data + b"startxref\n%d\n%%%%EOF\n" % start)
