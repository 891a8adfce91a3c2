// The deformed bodies, coloured by a field.
import { BAR_HEIGHT, drawColourBar, drawPixels, prepare } from './colour.js'
import { boundsOf, frames, model, positions, vertexCount } from './data.js'
import { Raster, STRIDE } from './raster.js'

/**
 * @typedef {import('./data.js').Frame} Frame
 * @typedef {{turn: number, tilt: number, zoom: number, shift: number[]}} Camera
 * @typedef {{frame: Frame, field: string, magnify: number, shown: boolean[], edges: boolean, common: boolean,
 *   camera: Camera, draft: boolean}} View
 */

/** @type {Record<string, (fields: Float64Array[], at: number) => number>} */
export const FIELDS = {
  'von Mises stress': ([, , , xx, yy, zz, xy, yz, xz], at) =>
    Math.sqrt(((xx[at] - yy[at]) ** 2 + (yy[at] - zz[at]) ** 2 + (zz[at] - xx[at]) ** 2) / 2 + 3 * (xy[at] ** 2 + yz[at] ** 2 + xz[at] ** 2)),
  ...Object.fromEntries(['xx', 'yy', 'zz', 'xy', 'yz', 'xz'].map((name, index) => [
    `Cauchy stress ${name}`, (/** @type {Float64Array[]} */ fields, /** @type {number} */ at) => fields[3 + index][at]
  ])),
  Displacement: ([x, y, z], at) => model.length * Math.hypot(x[at], y[at], z[at])
}

/** Every grid with its part, its vertices and its coordinates, which are whole on element edges. */
const sheets = (() => {
  let end = 0
  return model.parts.flatMap(({ body, grids }, part) => grids.map(grid => {
    const first = end
    end += grid[0].length * grid[1].length
    return { part, rigid: body === null, first, end, coordinates: grid.map(gridCoordinates) }
  }))
})()

/** @param {number[]} onEdge */
function gridCoordinates (onEdge) {
  let edges = 0
  return onEdge.map((edge, at) => {
    edges += edge
    if (edge || edges === 0) return edge ? edges : 0.5
    const before = onEdge.lastIndexOf(1, at)
    return edges + (at - before) / (onEdge.indexOf(1, at) - before)
  })
}

/**
 * The directions to the right, up and toward the viewer.
 * @param {Camera} camera
 */
function axesOf ({ turn, tilt }) {
  const [c, s] = [Math.cos(turn), Math.sin(turn)]
  return [[c, s, 0], [-s * Math.sin(tilt), c * Math.sin(tilt), Math.cos(tilt)], [s * Math.cos(tilt), -c * Math.cos(tilt), Math.sin(tilt)]]
}

/**
 * Each vertex along the three `axes`.
 * @param {Frame} frame
 * @param {number} magnify
 * @param {number[][]} axes
 */
function project ({ fields }, magnify, axes) {
  return axes.map(axis => new Float64Array(vertexCount).map((_, at) => {
    let sum = 0
    for (let k = 0; k < 3; k++) sum += axis[k] * (positions[3 * at + k] + magnify * fields[k][at])
    return sum
  }))
}

/** @type {Camera} */
export const HOME = { turn: 0.6, tilt: 0.42, zoom: 1, shift: [0, 0] }

/** The centre of the whole run, and its width and height as first seen. Large tools reach beyond it. */
const stageBox = (() => {
  const bodyVertices = sheets.find(sheet => sheet.rigid)?.first ?? vertexCount
  const axes = axesOf(HOME)
  const all = frames.map(frame => project(frame, 1, axes))
  const ranges = axes.map((_, axis) => {
    const [low, high] = boundsOf(all.map(places => places[axis].subarray(0, bodyVertices)))
    const whole = boundsOf(all.map(places => places[axis]))
    return [Math.max(whole[0], low - (high - low) / 2), Math.min(whole[1], high + (high - low) / 2)]
  })
  const centre = [0, 1, 2].map(k => axes.reduce((sum, axis, at) => sum + axis[k] * (ranges[at][0] + ranges[at][1]) / 2, 0))
  return { centre, size: ranges.map(([low, high]) => 1.05 * (high - low)) }
})()

/**
 * The light on a vertex, from the normal that its neighbours give.
 * @param {Float64Array[]} places
 * @param {number[]} neighbours Before and after it along one direction, then along the other.
 */
function lightOn (places, [west, east, south, north]) {
  const [a, b] = [places.map(axis => axis[east] - axis[west]), places.map(axis => axis[north] - axis[south])]
  const normal = [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
  const facing = (-0.35 * normal[0] + 0.5 * normal[1] + 0.79 * normal[2]) / Math.hypot(...normal)
  return 0.62 + 0.44 * Math.abs(facing || 0)
}

const UNIFORM = 1e-6

/** @type {{key: string, range: number[]}} */
let knownRange = { key: '', range: [] }

/**
 * The range of the field over the bodies shown.
 * @param {View} view
 */
function rangeOf ({ frame, field, shown, common }) {
  const key = JSON.stringify([common || frame.step, field, shown])
  if (key !== knownRange.key) {
    const bodies = sheets.filter(sheet => shown[sheet.part] && !sheet.rigid)
    const among = common ? frames : [frame]
    const [low, high] = boundsOf(among.flatMap(({ fields }) =>
      bodies.map(({ first, end }) => new Float64Array(end - first).map((_, at) => FIELDS[field](fields, first + at)))))
    const kin = field === 'Displacement' ? [[low, high]] : among.flatMap(({ fields }) => fields.slice(3))
    const size = Math.max(...boundsOf(kin).map(Math.abs))
    // A field that is uniform but for the solver's tolerance gets one colour.
    const margin = high - low < UNIFORM * size ? 0.1 * size : 0
    const middle = Math.abs(low) < UNIFORM * size ? 0 : low
    knownRange = { key, range: bodies.length ? (margin ? [middle - margin, middle + margin] : [low, high]) : [0, 0] }
  }
  return knownRange.range
}

/**
 * @param {View} view
 * @param {number} width
 * @param {number} height
 * @param {number} sharpness Pixels for each CSS pixel.
 */
function render (view, width, height, sharpness) {
  const { camera, frame } = view
  const axes = axesOf(camera)
  const places = project(frame, view.magnify, axes)
  const centre = axes.map(axis => axis.reduce((sum, part, k) => sum + part * stageBox.centre[k], 0))
  const scale = camera.zoom * Math.min(width / stageBox.size[0], height / stageBox.size[1])
  const [low, high] = rangeOf(view)
  const vertices = new Float32Array(STRIDE * vertexCount)
  const raster = new Raster(Math.round(width * sharpness), Math.round(height * sharpness), vertices, view.edges ? 0.7 * sharpness : 0)
  for (const { first, rigid, coordinates: [us, vs] } of sheets.filter(sheet => view.shown[sheet.part])) {
    /** @type {(index: number, count: number, margin: number) => number} */
    const clamp = (index, count, margin) => Math.max(margin, Math.min(count - 1 - margin, index))
    /** @type {(i: number, j: number) => number} */
    const at = (i, j) => first + clamp(j, vs.length, 0) * us.length + clamp(i, us.length, 0)
    vs.forEach((v, j) => us.forEach((u, i) => {
      // Differences are taken one row inside, as a border may be collapsed.
      const [column, row] = [clamp(i, us.length, 1), clamp(j, vs.length, 1)]
      const vertex = at(i, j)
      vertices.set([
        sharpness * (width / 2 + camera.shift[0] + scale * (places[0][vertex] - centre[0])),
        sharpness * (height / 2 + camera.shift[1] - scale * (places[1][vertex] - centre[1])),
        places[2][vertex],
        rigid ? NaN : (FIELDS[view.field](frame.fields, vertex) - low) / (high - low || 1),
        lightOn(places, [at(i - 1, row), at(i + 1, row), at(column, j - 1), at(column, j + 1)]),
        u, v
      ], STRIDE * vertex)
      if (i === 0 || j === 0) return
      raster.triangle([at(i - 1, j - 1), at(i, j - 1), vertex])
      raster.triangle([at(i - 1, j - 1), vertex, at(i - 1, j)])
    }))
  }
  return raster.image
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {View} view
 */
export function drawBodies (canvas, view) {
  const sheet = prepare(canvas)
  const { pen, width } = sheet
  const height = sheet.height - BAR_HEIGHT
  drawPixels(pen, render(view, width, height, view.draft ? 1 : 2), [0, 0, width, height])
  drawColourBar(sheet, view.field, rangeOf(view))
  const [right, up] = axesOf(view.camera)
  for (const [k, name] of ['x', 'y', 'z'].entries()) {
    pen.beginPath()
    pen.moveTo(44, height)
    pen.lineTo(44 + 26 * right[k], height - 26 * up[k])
    pen.stroke()
    pen.fillText(name, 44 + 35 * right[k], height - 35 * up[k])
  }
}
