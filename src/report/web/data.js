// The model and the frames that the page embeds.

/**
 * @typedef {{name: string, body: number | null, grids: [number[], number[]][]}} Part
 * @typedef {{label: string, ends: number[], rows: {start: number, end: number}}} Abscissa
 * @typedef {{low: number, step: number, codes: string, count?: number}} Packed
 * @typedef {{step: number, fields: Float64Array[], contacts: Float64Array[][], facing: number[]}} Frame
 *   `fields` by vertex: displacement x, y, z, then stress xx, yy, zz, xy, yz, xz.
 *   `contacts` by spot: x, y, z, pressure, shear, the share that slips, and the root of the area.
 *   `facing` by contact: the axis that most of it faces.
 */

/** @param {string} kind */
function embedded (kind) {
  return [...document.querySelectorAll(`script.${kind}`)].map(script => JSON.parse(script.textContent ?? ''))
}

/** @param {string} base64 */
function bytesOf (base64) {
  const text = atob(base64)
  const bytes = new Uint8Array(text.length)
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at)
  return bytes.buffer
}

/**
 * Undoes Rice's code, as `src/report/rice.rs` describes it.
 * @param {Uint8Array} bytes
 * @param {number} count
 */
function decode (bytes, count) {
  const numbers = new Uint16Array(count)
  let [place, last, before, size] = [0, 0, 0, 0]
  const bit = () => bytes[place >> 3] >> (place++ & 7) & 1
  for (let at = 0; at < count; at++) {
    let high = 0
    while (high < 12 && bit()) high++
    const width = high < 12 ? 31 - Math.clz32(Math.max(size >> 2, 1)) : 20
    let folded = high < 12 ? high << width : 0
    for (let low = 0; low < width; low++) folded |= bit() << low
    numbers[at] = 2 * last - before + (folded >> 1 ^ -(folded & 1))
    size += Math.min(folded, size + 4) - (size >> 2)
    before = last
    last = numbers[at]
  }
  return numbers
}

/** @param {Packed} packed */
function unpack ({ low, step, codes, count }) {
  const bytes = bytesOf(codes)
  const numbers = count === undefined ? new Uint16Array(bytes) : decode(new Uint8Array(bytes), count)
  return new Float64Array(numbers).map(code => low + step * code)
}

/**
 * @type {{length: number, parts: Part[], positions: string, contacts: string[],
 *   stages: {name: string, abscissa: Abscissa}[], colours: number[][]}}
 */
export const model = embedded('model')[0]

/** Three numbers a vertex, in multiples of `model.length`, as the displacements are. */
export const positions = new Float32Array(bytesOf(model.positions))

export const vertexCount = positions.length / 3

/** @type {Frame[]} The start, then the steps that were kept. */
export const frames = [
  { step: 0, fields: Array(9).fill(new Float64Array(vertexCount)), contacts: [], facing: [] },
  ...embedded('frame').map((/** @type {{step: number, fields: Packed[], contacts: Packed[][], facing: number[]}} */ frame) => ({
    step: frame.step,
    fields: frame.fields.map(unpack),
    contacts: frame.contacts.map(cloud => cloud.map(unpack)),
    facing: frame.facing
  }))
]

/**
 * The least and the greatest value; infinite if there is none.
 * @param {Iterable<number>[]} lists
 */
export function boundsOf (lists) {
  let [low, high] = [Infinity, -Infinity]
  for (const list of lists) {
    for (const value of list) {
      if (value < low) low = value
      if (value > high) high = value
    }
  }
  return [low, high]
}
