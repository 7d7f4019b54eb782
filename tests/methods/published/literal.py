"""Slow transcriptions of every curve method's equations, as an oracle for the real ones.

Nothing here uses NumPy or histeq_cli, so the two can't share a mistake by sharing code. Each
method takes 256 counts, at least two of them occupied, and returns 256 unrounded levels. Only
the occupied levels are meaningful. A *part* is a `range` of levels.
"""

import math
from fractions import Fraction
from functools import partial
from itertools import accumulate, pairwise, product
from statistics import fmean, median

LEVELS = range(256)


# Statistics


def resize_nearest(x):
    """Round half up, counting a float that falls a hair short of a half as one."""
    return math.floor(x + 0.5 + 1e-10)


def clamp(x, low=0, high=255):
    return max(low, min(high, x))


def within(h, part):
    return h[part.start : part.stop]


def occupied(counts):
    return [n for n in counts if n]


def extent(h):
    used = [k for k in LEVELS if h[k]]
    return range(used[0], used[-1] + 1)


def shares(counts):
    total = sum(counts)
    return [n / total for n in counts]


def mean_level(h, part=LEVELS):
    return Fraction(sum(k * h[k] for k in part), sum(within(h, part)))


def mean_after(h, curve):
    return sum(n * y for n, y in zip(h, curve, strict=True)) / sum(h)


def quantile(h, part, share):
    counts = within(h, part)
    needed = share * sum(counts)
    return next(k for k, run in zip(part, accumulate(counts), strict=True) if run >= needed)


def thirds(h):
    return shares([sum(h[:86]), sum(h[86:171]), sum(h[171:])])


def fullest_third(h):
    return thirds(h).index(max(thirds(h)))


# Splitting


def cut(part, levels):
    """Divide a part just after each of the levels, leaving no piece without a level."""
    starts = sorted({k + 1 for k in levels if part[0] <= k < part[-1]})
    return [range(a, b) for a, b in pairwise([part.start, *starts, part.stop])]


def halves(h, split, part=LEVELS):
    if not any(within(h, part)):
        return [part]
    if split == "mean":
        return cut(part, [math.floor(mean_level(h, part))])
    if split == "median":
        return cut(part, [quantile(h, part, Fraction(1, 2))])
    assert split == "exposure"
    return cut(part, [clamp(resize_nearest(256 * (1 - mean_level(h) / 255)), 1) - 1])


def halved(h, split, depth):
    parts = [LEVELS]
    for _ in range(depth):
        parts = [half for part in parts for half in halves(h, split, part)]
    return parts


def windows(values, width):
    padded = [values[0]] * (width // 2) + values + [values[-1]] * (width // 2)
    return [padded[i : i + width] for i in range(len(values))]


def smooth(values, taps):
    """Weighted moving sum. It is exact, so that a level step is never mistaken for a slope."""
    taps = [Fraction(t) for t in taps]
    return [sum(t * v for t, v in zip(taps, w, strict=True)) for w in windows(values, len(taps))]


def filled(h):
    values = []
    for a, b in pairwise(k for k in LEVELS if h[k]):
        values += [h[a] + Fraction((h[b] - h[a]) * (k - a), b - a) for k in range(a, b)]
    return [*values, h[extent(h)[-1]]]


def slopes(values):
    signs = "+"
    for a, b in pairwise(values):
        signs += "+" if b > a else "-" if b < a else signs[-1]
    return signs[1:]


def without_lone_signs(signs):
    flips = {"+-+": "+", "-+-": "-"}
    return "".join(flips.get(signs[max(i - 1, 0) : i + 2], s) for i, s in enumerate(signs))


def turns(signs, before, after):
    """Indices of the values that are reached by one run of slopes and left by another."""
    return [
        i for i in range(len(signs)) if signs[:i].endswith(before) and signs.startswith(after, i)
    ]


# Reshaping one part's counts


def capped(counts, limit):
    return [min(n, limit) for n in counts]


def cap_at_mean(counts):
    return capped(counts, fmean(counts))


def cap_at_median(counts):
    return capped(counts, median(occupied(counts) or [0]))


def cap_at_median_of_all(counts):
    return capped(counts, median(counts)) if median(counts) else cap_at_median(counts)


def median_plateaus(split, h, median="all"):
    return two_parts(h, split, cap_at_median_of_all if median == "all" else cap_at_median, eqh)


def cap_and_refill(counts, gamma):
    average = fmean(counts)
    limit = math.ceil(average) + resize_nearest(gamma * (sum(counts) - average))
    refill = sum(max(n - limit, 0) for n in counts) // len(counts)
    return [limit if n > limit - refill else n + refill for n in counts]


def power_law(p, floor, ceiling, r, below=0):
    def weight(x):
        if x > ceiling or x == ceiling == floor:
            return ceiling
        return below if x < floor else ceiling * ((x - floor) / (ceiling - floor)) ** r

    return [weight(x) for x in p]


# Mapping one part's weights onto low..high


def linear(size, low, high):
    return [low + (high - low) * i / max(size - 1, 1) for i in range(size)]


def eq(w, low=0, high=255, held_back=0):
    total = sum(w)
    if not total:
        return linear(len(w), low, high)
    steps = zip(accumulate(w), w, strict=True)
    return [low + (high - low) * (run - held_back * own) / total for run, own in steps]


eqh = partial(eq, held_back=0.5)


def log_ratio(counts, part, beta):
    w = [math.log(n + 1) for n in counts]
    curve = []
    for i, k in enumerate(part):
        below, above = sum(w[:i]), beta * sum(w[i + 1 :])
        curve.append(part[0] + (len(part) - 1) * below / (below + above) if below or above else k)
    return curve


# Joining parts


def in_place(h, parts, reshape=list, mapping=eq):
    """Map each part onto its own range."""
    curve = list(LEVELS)
    for part in parts:
        curve[part.start : part.stop] = mapping(reshape(within(h, part)), part[0], part[-1])
    return curve


def shared_out(w, parts, x):
    """Equalize each part onto a stretch of 0..255 in proportion to width * log10(count)^x."""
    claims = [len(part) * math.log10(max(sum(within(w, part)), 1)) ** x for part in parts]
    claims = claims if any(claims) else [len(part) for part in parts]
    edges = [0, *(255 * run for run in accumulate(shares(claims)))]
    curve = [0] * parts[0].start
    for part, (low, high) in zip(parts, pairwise(edges), strict=True):
        curve += eq(within(w, part), low, high)
    return curve + [255] * (256 - len(curve))


# Whole-histogram methods


def ls(h, clip=0):
    spare = Fraction(str(clip)) * sum(h) / 100
    low = min(k for k in LEVELS if sum(h[: k + 1]) > spare)
    high = max(k for k in LEVELS if sum(h[k:]) > spare)
    if low == high:
        return ls(h)
    return [clamp(255 * (k - low) / (high - low)) for k in LEVELS]


def hs(h, reference=(1,) * 256):
    return [quantile(reference, LEVELS, Fraction(run, sum(h))) for run in accumulate(h)]


def saphe(h):
    heights = [median(w) for w in windows(occupied(h), 3)]
    peaks = [heights[i] for i in turns(slopes(heights), "+", "-")]
    return eq(capped(h, median(peaks or occupied(h))))


def bubohe(h, alpha=1):
    d = list(accumulate(clamp(p, max(0, 1 - alpha) / 256, (1 + alpha) / 256) for p in shares(h)))
    return [clamp(k + 255 * (d[k] - d[255] * (k + 1) / 256)) for k in LEVELS]


def wthe(h, v=0.5, r=0.5, gain=255):
    ceiling = v * max(shares(h))
    weights = power_law(shares(h), 0.0001 if ceiling > 0.0001 else 0, ceiling, r)
    curve = eq(weights, 0, min(255, gain * (extent(h)[-1] - extent(h)[0])))
    shift = mean_level(h) - mean_after(h, curve)
    return [clamp(y + shift) for y in curve]


def ahea(h, beta=None):
    return log_ratio(h, LEVELS, beta or (0.8, 1.1, 1.5)[fullest_third(h)])


def blended_plateau(h, dark, middle, bright, c1=-0.01, c2=0.007):
    p = shares(h)
    peak, average = max(p), fmean(occupied(p))

    def limit(x):
        return dark * (c1 * x + peak) + middle * average + bright * (c2 * x + average)

    return eq([min(p[k], max(limit(k / 255), 1 / 256)) for k in LEVELS])


def acedp(h, **slants):
    return blended_plateau(h, *(i == fullest_third(h) for i in range(3)), **slants)


def afcedp(h, **slants):
    level = sum(share * centre for share, centre in zip(thirds(h), (43, 128, 213), strict=True))
    dark = clamp((95 - level) / 20, 0, 1)
    middle = clamp(min(level - 75, 180 - level) / 20, 0, 1)
    bright = clamp((level - 160) / 20, 0, 1)
    return blended_plateau(h, dark, middle, bright, **slants)


def bpheme(h):
    """Direct, with no overflow guard: for means more than a few levels from black and white."""
    target = mean_level(h) / 255
    if target == 0.5:
        return eq(h)
    low, high = (0, 700) if target > 0.5 else (-700, 0)
    for _ in range(80):
        rate = (low + high) / 2
        if -1 / math.expm1(-rate) - 1 / rate < target:
            low = rate
        else:
            high = rate
    return [255 * math.log(1 - c + c * math.exp(rate)) / rate for c in eq(h, 0, 1)]


def agcwd(h, alpha=0.5):
    p = shares(h)
    c = eq(power_law(p, min(p), max(p), alpha), 0, 1)
    return [0] + [255 * (k / 255) ** (1 - c[k]) for k in LEVELS[1:]]


# Two-part methods


def two_parts(h, split, reshape=list, mapping=eq):
    return in_place(h, halves(h, split), reshape, mapping)


def mmbebhe(h):
    total = sum(k * h[k] for k in LEVELS)

    def error(curve):
        return abs(sum(h[k] * resize_nearest(curve[k]) for k in LEVELS) - total)

    return min((in_place(h, cut(LEVELS, [k])) for k in LEVELS), key=error)


def qbhe(h, bins=32):
    size = 256 // bins
    edge = size * clamp(resize_nearest((mean_level(h) + 0.5) / size), 1, bins - 1)
    w = [fmean(h[k - k % size : k - k % size + size]) for k in LEVELS]
    return in_place(w, cut(LEVELS, [edge - 1]))


def bpclbhe(h, gamma=0):
    return two_parts(h, "mean", partial(cap_and_refill, gamma=gamma), eqh)


def abhe(h, split="exposure", beta1=0.75, beta2=1.5):
    lower, upper = halves(h, split)
    return log_ratio(within(h, lower), lower, beta1) + log_ratio(within(h, upper), upper, beta2)


def esihe(h):
    return in_place(capped(h, sum(h) / 256), cut(LEVELS, [resize_nearest(256 - mean_level(h))]))


def stepped(h, span, step, mapping):
    """Replace each count by the plateau that `step` picks from a part's low, middle and high."""
    lower, upper = halves(h, "mean", span)
    mu, lo, hi = mean_level(h), extent(h)[0], extent(h)[-1]
    ratios = (mu - mean_level(h, lower)) / (mu - lo), (hi - mean_level(h, upper)) / (hi - mu)
    w = [0] * 256
    for part, g in zip((lower, upper), ratios, strict=True):
        d, peak = min(g, 1 - g) / 2, max(within(h, part))
        plateaus = (g - d) * peak, g * peak, (g + d) * peak
        for k in part:
            w[k] = float(step(h[k], *plateaus))
    return in_place(w, (lower, upper), mapping=mapping)


def bhe2pl(h):
    return stepped(h, extent(h), lambda n, _, mid, high: mid if n <= high else high, eqh)


def bhe3pl(h):
    def step(n, low, mid, high):
        return low if n < low else high if n > high else mid

    return stepped(h, LEVELS, step, eq)


def bwhe_part(h, part, v, r):
    p = shares(within(h, part))
    floor, below = (0.0001, 0) if part[0] == 0 else (1 / len(p), 1 / len(p))
    w = power_law(p, floor, v * max(p), r, below)
    drift = fmean(w) - fmean(p)
    return eq([max(x + drift, 0) for x in w], part[0], part[-1])


def bwhe(h, v=None, r=None, **own):
    lower, upper = halves(h, "mean")
    if v is not None and r is not None:
        darks = bwhe_part(h, lower, own.get("v1", v), own.get("r1", r))
        return darks + bwhe_part(h, upper, own.get("v2", v), own.get("r2", r))

    def trials(part):
        """Yield (change in the sum of levels, squared distance from 0.5, curve), in twentieths."""
        for i, j in product(range(2, 21), repeat=2):
            curve = bwhe_part(h, part, i / 20, j / 20)
            change = sum(
                h[k] * (resize_nearest(y) - k) for k, y in zip(part, curve, strict=True) if h[k]
            )
            yield change, (i - 10) ** 2 + (j - 10) ** 2, curve

    lows, highs = list(trials(lower)), list(trials(upper))
    allowed = min(abs(a[0] + b[0]) for a in lows for b in highs) + sum(h) // 50
    close = ((a, b) for a in lows for b in highs if abs(a[0] + b[0]) <= allowed)
    a, b = min(close, key=lambda pair: pair[0][1] + pair[1][1])
    return a[2] + b[2]


def wche(h, ratio=4, width=None):
    if width is None:
        curves = [wche(h, ratio, each) for each in (2, 3, 4, 6, 8, 12, 16)]
        return min(
            curves, key=lambda c: abs(sum(h[k] * (resize_nearest(c[k]) - k) for k in LEVELS))
        )
    tallest, clusters = max(h), [(h[k], [k]) for k in LEVELS if h[k]]
    while pairs := [
        (a + b, at)
        for at, ((a, left), (b, right)) in enumerate(pairwise(clusters))
        if a + b <= tallest and max(a, b) <= ratio * min(a, b) and right[-1] - left[0] < width
    ]:
        weight, at = min(pairs)
        clusters[at : at + 2] = [(weight, clusters[at][1] + clusters[at + 1][1])]
    weight_of = {k: weight for weight, levels in clusters for k in levels}
    return eqh([h[k] / weight_of.get(k, 1) for k in LEVELS])


# Many-part methods


def qhelc(h, gamma=0):
    return in_place(h, halved(h, "mean", 2), partial(cap_and_refill, gamma=gamma), eqh)


def rswhe(h, depth=2, split="mean"):
    p, parts = shares(h), halved(h, split, depth)
    lo, hi = extent(h)[0], extent(h)[-1]
    lift = max(p) * abs(mean_level(h) - (lo + hi) / 2) / (hi - lo)
    w = []
    for part in parts:
        own = within(p, part)
        w += [x + lift for x in power_law(own, min(p), max(p), sum(own))]
    return in_place(w, parts)


def mphe(h):
    signs = without_lone_signs(slopes(smooth(filled(h), [1] * 9)))
    return in_place(h, cut(LEVELS, [extent(h)[i] for i in turns(signs, "-" * 4, "+" * 8)]))


def bell_pieces(h, part):
    count = sum(within(h, part))
    if not count:
        return [part]
    mu = mean_level(h, part)
    variance = sum(h[k] * (k - mu) ** 2 for k in part) / count
    core = [k for k in part if (k - mu) ** 2 <= variance]
    if 1000 * sum(h[k] for k in core) >= 683 * count:
        return [part]
    pieces = []
    for piece in cut(part, [core[0] - 1, core[-1]]):
        pieces += [piece] if piece[0] in core else bell_pieces(h, piece)
    return pieces


def dhe(h, x=0):
    span = extent(h)
    valleys = [span[i] for i in turns(slopes(smooth(within(h, span), [1] * 3)), "-", "+")]
    parts = [piece for part in cut(span, valleys) for piece in bell_pieces(h, part)]
    return shared_out(h, parts, x)


def bpdhe(h):
    span = extent(h)
    taps = [math.exp(-(i**2) / (2 * 1.0762**2)) for i in range(-4, 5)]
    signs = without_lone_signs(slopes(smooth(filled(h), taps)))
    parts = cut(span, [span[i] for i in turns(signs, "+" * 3, "-" * 5)])
    curve = shared_out(h, parts, x=1)
    gain = mean_level(h) / mean_after(h, curve)
    return [clamp(y * gain) for y in curve]


def bpdfhe(h):
    span = extent(h)
    z = {k: sum(h[j] * (4 - abs(k - j)) / 4 for j in LEVELS if abs(k - j) < 4) for k in LEVELS}
    z = {k: z.get(k, 0) for k in range(-2, 258)}
    peaks = []
    for k in LEVELS:
        if (z[k] - z[k - 2]) * (z[k + 2] - z[k]) < 0 and z[k - 1] - 2 * z[k] + z[k + 1] < 0:
            rivals = [peaks.pop(), k] if peaks and peaks[-1] == k - 1 else [k]
            peaks.append(max(rivals, key=z.get))
    parts = cut(span, [k for k in peaks if span[0] <= k < span[-1]])
    claims = [(p[-1] - p[0]) * math.log10(max(sum(z[k] for k in p), 1)) for p in parts]
    claims = claims if any(claims) else [len(part) for part in parts]
    edges = [0, *(255 * run for run in accumulate(shares(claims)))]
    curve = [0] * span[0]
    for part, (low, high) in zip(parts, pairwise(edges), strict=True):
        curve += eq([z[k] for k in part], low, high)
    curve += [255] * (256 - len(curve))
    return [clamp(y * mean_level(h) / mean_after(h, curve)) for y in curve]


def qdhe(h):
    parts = cut(extent(h), [quantile(h, LEVELS, Fraction(i, 4)) for i in (1, 2, 3)])
    return shared_out(capped(h, sum(h) / 256), parts, x=0)


LITERAL = {
    "ls": ls,
    "ghe": eq,
    "hs": hs,
    "msaphe": lambda h: eqh(cap_at_median(h)),
    "saphe": saphe,
    "mhe": lambda h: eqh(capped(h, fmean(occupied(h)))),
    "bubohe": bubohe,
    "wthe": wthe,
    "ahea": ahea,
    "acedp": acedp,
    "afcedp": afcedp,
    "bpheme": bpheme,
    "agcwd": agcwd,
    "bbhe": lambda h: two_parts(h, "mean"),
    "dsihe": lambda h: two_parts(h, "median"),
    "mmbebhe": mmbebhe,
    "qbhe": qbhe,
    "bhepl": lambda h: two_parts(h, "mean", cap_at_mean, eqh),
    "bhepl-d": partial(median_plateaus, "mean"),
    "bpplhe": partial(median_plateaus, "median"),
    "bpclbhe": bpclbhe,
    "mean-bhepl": lambda h, split="exposure": two_parts(h, split, cap_at_mean),
    "median-bhepl": lambda h, split="exposure": two_parts(h, split, cap_at_median),
    "abhe": abhe,
    "esihe": esihe,
    "bhe2pl": bhe2pl,
    "bhe3pl": bhe3pl,
    "bwhe": bwhe,
    "wche": wche,
    "rmshe": lambda h, depth=2: in_place(h, halved(h, "mean", depth)),
    "rsihe": lambda h, depth=2: in_place(h, halved(h, "median", depth)),
    "qhelc": qhelc,
    "rswhe": rswhe,
    "mphe": mphe,
    "dhe": dhe,
    "bpdhe": bpdhe,
    "bpdfhe": bpdfhe,
    "qdhe": qdhe,
}
