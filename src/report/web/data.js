// The model and the frames that the page embeds.

/**
 * @typedef {{name: string, body: number | null, grids: [number[], number[]][]}} Part
 * @typedef {{label: string, ends: number[], rows: {start: number, end: number}}} Abscissa
 * @typedef {{low: number, step: number, codes: string}} Packed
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

/** @param {Packed} packed */
function unpack ({ low, step, codes }) {
  return new Float64Array(new Uint16Array(bytesOf(codes))).map(code => low + step * code)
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
