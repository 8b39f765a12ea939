// Colour scales and the look of flagged samples, both as the service describes them.

const LEVELS = 256;
const HATCHES = {
  "/": (x, y) => (x + y) % 7 === 0,
  "\\": (x, y) => (x - y) % 13 === 0,
  x: (x, y) => (x + y) % 6 === 0 || (x - y) % 6 === 0,
  ".": (x, y) => x % 3 === 0 && y % 3 === 0,
  "-": (x, y) => y % 4 === 0,
  "|": (x) => x % 9 === 0,
  "+": (x, y) => x % 9 === 0 || y % 9 === 0,
};

const channels = (hex) => [1, 3, 5].map((start) => parseInt(hex.slice(start, start + 2), 16));
// Pixels are 32-bit words, red in the lowest byte, as ImageData holds them.
const pixel = ([red, green, blue]) => (255 << 24) | (blue << 16) | (green << 8) | red;
const darker = (word) => (255 << 24) | (((word >> 1) & 0x7f7f7f) + ((word >> 2) & 0x3f3f3f));

export class Scale {
  constructor({ colours, vmin, vmax }, low = null, high = null) {
    const usable = (low ?? vmin) < (high ?? vmax);
    [this.low, this.high] = usable ? [low ?? vmin, high ?? vmax] : [vmin, vmax];
    this.colours = colours;
    const stops = colours.map(channels);
    this.pixels = Int32Array.from({ length: LEVELS }, (_, level) => {
      const position = (level / (LEVELS - 1)) * (stops.length - 1);
      const below = Math.min(Math.floor(position), stops.length - 2);
      return pixel(stops[below].map((value, i) => value + (stops[below + 1][i] - value) * (position - below)));
    });
  }

  pixel(value) {
    const level = ((value - this.low) / (this.high - this.low)) * LEVELS;
    return this.pixels[Math.max(0, Math.min(LEVELS - 1, Math.floor(level)))];
  }

  css(value) {
    const word = this.pixel(value);
    return `rgb(${word & 255} ${(word >> 8) & 255} ${(word >> 16) & 255})`;
  }
}

/** A function that gives the pixel at (x, y) of a sample with these flag bits, drawn over `word`. */
export function flagPainter(meanings) {
  const looks = meanings.map(({ mask, colour, hatch }) => ({
    mask,
    fill: colour && pixel(channels(colour)),
    hatched: HATCHES[hatch[0]],
  }));
  return (word, bits, x, y) => {
    for (const { mask, fill, hatched } of looks) {
      if (!(bits & mask)) continue;
      if (fill) word = fill;
      if (hatched?.(x, y)) word = darker(word || -1);
    }
    return word;
  };
}
