"""Judges a plan's JSON against its slab file's plain data. It imports nothing from the product."""

import math
from collections import Counter, defaultdict
from datetime import date, timedelta
from itertools import accumulate, pairwise

import numpy as np
from scipy import ndimage

DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def thickness_at(data, xs, ys):
    """By the winding number of the outline."""
    slab = data["slab"]
    x, y = np.meshgrid(xs, ys, indexing="ij")
    width, height = sum(slab["spans_x_m"]), sum(slab["spans_y_m"])
    ring = slab.get("outline_m") or [[0, 0], [width, 0], [width, height], [0, height]]
    winding = np.zeros(x.shape)
    for (ax, ay), (bx, _by) in pairwise([*ring, ring[0]]):
        winding += np.sign(bx - ax) * (y > ay) * (x > min(ax, bx)) * (x < max(ax, bx))
    thickness = np.full(x.shape, float(slab["thickness_m"]))
    for area in [*(zone for zone in data.get("zones", []) if "thickness_m" in zone), *data.get("openings", [])]:
        inside = (x > area["x0_m"]) & (x < area["x1_m"]) & (y > area["y0_m"]) & (y < area["y1_m"])
        thickness[inside] = area.get("thickness_m", 0)
    return thickness * (winding != 0)


def _marks(plan, data, axis):
    """Every edge of the slab and of the plan along one axis."""
    boxes = [part for block in plan["blocks"] for part in block["parts"]]
    boxes += [*data.get("zones", []), *data.get("openings", []), *data.get("no_joint", [])]
    edges = {box[f"{axis}{end}_m"] for box in boxes for end in "01"}
    edges |= {0, sum(data["slab"][f"spans_{axis}_m"])}
    edges |= {corner["xy".index(axis)] for corner in data["slab"].get("outline_m", [])}
    return np.unique(np.round(list(edges), 6))


def _in_a_middle_third(at, spans):
    lines = list(accumulate(spans, initial=0))
    return any(a + (b - a) / 3 - 1e-6 <= at <= b - (b - a) / 3 + 1e-6 for a, b in pairwise(lines))


def layout_faults(data, plan):
    """What is wrong with the blocks, and the pairs that share a joint as (axis, lower block, upper block)."""
    blocks, faults, pairs = plan["blocks"], [], set()
    marks = {axis: _marks(plan, data, axis) for axis in "xy"}
    xs, ys = ((marks[axis][1:] + marks[axis][:-1]) / 2 for axis in "xy")
    volume = thickness_at(data, xs, ys) * np.outer(np.diff(marks["x"]), np.diff(marks["y"]))

    def cells(box):
        return np.outer((xs > box["x0_m"]) & (xs < box["x1_m"]), (ys > box["y0_m"]) & (ys < box["y1_m"]))

    owner, layers = np.full(volume.shape, -1), np.zeros(volume.shape, int)
    for number, block in enumerate(blocks):
        mine = sum(cells(part).astype(int) for part in block["parts"])
        layers += mine
        owner[mine > 0] = number
        if ndimage.label(mine)[1] != 1 or (mine[~cells(block)] > 0).any():
            faults.append(f"{block['id']} is not one piece inside its box")
        if abs(volume[mine > 0].sum() - block["volume_m3"]) > 0.01:
            faults.append(f"{block['id']} has the wrong volume")
        if max(block["x1_m"] - block["x0_m"], block["y1_m"] - block["y0_m"]) > 40 + 1e-6:
            faults.append(f"{block['id']} is too long")
    if (layers != (volume > 0)).any():
        faults.append("the blocks do not cover the slab exactly once")
    for axis, owners in (("x", owner), ("y", owner.T)):
        solid = (owners[:-1] >= 0) & (owners[1:] >= 0)
        joint = solid & (owners[:-1] != owners[1:])
        for line in np.flatnonzero(joint.any(axis=1)):
            at = marks[axis][line + 1]
            pairs |= {
                (axis, a, b) for a, b in zip(owners[line][joint[line]], owners[line + 1][joint[line]], strict=True)
            }
            if (joint[line] != solid[line]).any():
                faults.append(f"the joint at {axis} = {at} does not run straight across")
            if not _in_a_middle_third(at, data["slab"][f"spans_{axis}_m"]):
                faults.append(f"the joint at {axis} = {at} is outside a middle third")
            if any(zone[f"{axis}0_m"] < at < zone[f"{axis}1_m"] for zone in data.get("no_joint", [])):
                faults.append(f"the joint at {axis} = {at} crosses a marked zone")
    return faults, pairs


def faults(data, plan):
    found, pairs = layout_faults(data, plan)
    schedule, blocks = data["schedule"], plan["blocks"]
    supply = schedule.get("volume_per_day_m3", math.inf)
    first = [date.fromisoformat(block["date"]) for block in blocks]
    last = [
        day + timedelta(max(math.ceil(b["volume_m3"] / supply), 1) - 1) for day, b in zip(first, blocks, strict=True)
    ]
    pours, poured = Counter(), defaultdict(float)
    for block, day, end in zip(blocks, first, last, strict=True):
        zones = [z for z in data.get("zones", []) if "ready" in z and any(_overlap(z, part) for part in block["parts"])]
        ready = [schedule["start"], schedule.get("ready", {}).get(block["id"], date.min), *(z["ready"] for z in zones)]
        if day < max(ready) or schedule.get("pinned", {}).get(block["id"], day) != day:
            found.append(f"{block['id']} is early or off its pin")
        if block["end_date"] != end.isoformat():
            found.append(f"{block['id']} ends on the wrong day")
        left = block["volume_m3"]
        while day <= end:
            pours[day] += 1
            poured[day] += min(left, supply)
            left -= supply
            day += timedelta(1)
    for day, count in pours.items():
        if count > schedule.get("pours_per_day", 1) or poured[day] > supply + 1e-6:
            found.append(f"too much on {day}")
        if DAYS[day.weekday()] not in schedule.get("working_days", DAYS) or day in schedule.get("holidays", []):
            found.append(f"{day} is no working day")
    for axis, a, b in pairs:
        early, late = sorted((a, b), key=first.__getitem__)
        if (first[late] - last[early]).days < 7:
            found.append(f"{blocks[a]['id']} and {blocks[b]['id']} are too close")
        if schedule["method"] == "skip" and (blocks[early]["role"], blocks[late]["role"]) != ("open", "closing"):
            found.append(f"{blocks[a]['id']} and {blocks[b]['id']} are not open and then closing")
        if schedule.get("advance") == ("-" if early == a else "+") + axis:
            found.append(f"{blocks[a]['id']} and {blocks[b]['id']} go against the advance")
    return found


def _overlap(a, b):
    return all(min(a[f"{k}1_m"], b[f"{k}1_m"]) > max(a[f"{k}0_m"], b[f"{k}0_m"]) for k in "xy")
