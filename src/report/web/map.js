// The map of one contact's traction, hatched where it slips.
import { BAR_HEIGHT, INK, drawColourBar, drawPixels, paint, prepare, shortNumber } from './colour.js'
import { boundsOf, frames } from './data.js'

/**
 * @typedef {{frame: import('./data.js').Frame, contact: number, channel: number, along: number, hatch: boolean,
 *   common: boolean}} MapView
 * @typedef {{axes: number[], low: number[], scale: number, size: number[]}} Plane
 *   The two axes shown, their values at the lower left, pixels for each length, and the size in pixels.
 */

const SHEAR = 4
const SLIP = 5
const SIDE = 6
const MAP_SHARPNESS = 2

/** @param {number} contact */
function cloudsOf (contact) {
  return frames.map(frame => frame.contacts[contact]).filter(cloud => cloud?.[0].length)
}

/** @param {Float64Array} values */
function extentOf (values) {
  const [low, high] = boundsOf([values])
  return high - low
}

/**
 * The axis that a contact faces when it last touches.
 * @param {number} contact
 */
export function facedAxis (contact) {
  return frames.filter(frame => frame.contacts[contact]?.[0].length).at(-1)?.facing[contact] ?? 2
}

/**
 * How much of a contact slips, in words.
 * @param {Float64Array[]} cloud
 */
export function describeSlip (cloud) {
  if (cloud[SHEAR].every(shear => shear === 0)) return 'No friction acts'
  const areas = cloud[SIDE].map(side => side * side)
  const slipping = areas.reduce((sum, area, at) => sum + area * cloud[SLIP][at], 0)
  const percent = Math.round(100 * slipping / areas.reduce((sum, area) => sum + area, 0))
  return `${percent}% of the area slips, ${100 - percent}% sticks`
}

/**
 * Follows the contact, at one scale for the whole run.
 * @param {Float64Array[]} cloud
 * @param {MapView} view
 * @param {number[]} size
 * @returns {Plane}
 */
function planeOf (cloud, { contact, along }, size) {
  const axes = [0, 1, 2].filter(axis => axis !== along)
  const widths = axes.map(axis => Math.max(...cloudsOf(contact).map(each => extentOf(each[axis]) + 2 * boundsOf([each[SIDE]])[1])))
  const scale = Math.min(size[0] / widths[0], size[1] / widths[1]) / 1.06
  const low = axes.map((axis, k) => boundsOf([cloud[axis]])[0] + (extentOf(cloud[axis]) - size[k] / scale) / 2)
  return { axes, low, scale, size }
}

/**
 * Spreads each spot's area over its neighbourhood. A pixel is in contact where half of it is covered,
 * and takes its value mostly from the nearest spots.
 * @param {Float64Array[]} cloud
 * @param {MapView} view
 * @param {Plane} plane
 * @param {number} peak
 */
function splat (cloud, { channel, hatch }, { axes, low, scale, size }, peak) {
  const [width, height] = size.map(length => Math.round(length * MAP_SHARPNESS))
  const [covers, weights, values, slips] = [0, 1, 2, 3].map(() => new Float32Array(width * height))
  const pixels = scale * MAP_SHARPNESS
  const typical = cloud[SIDE].slice().sort()[Math.floor(0.8 * cloud[SIDE].length)]
  cloud[SIDE].forEach((side, spot) => {
    const [x0, y0] = [(cloud[axes[0]][spot] - low[0]) * pixels, height - (cloud[axes[1]][spot] - low[1]) * pixels]
    const reach = Math.max(2, 2 * pixels * Math.max(side, Math.min(typical, 4 * side)))
    const density = 3 / Math.PI * (side * pixels / reach) ** 2
    for (let y = Math.max(0, Math.ceil(y0 - reach)); y < Math.min(height, y0 + reach); y++) {
      for (let x = Math.max(0, Math.ceil(x0 - reach)); x < Math.min(width, x0 + reach); x++) {
        const distance = ((x - x0) ** 2 + (y - y0) ** 2) / (reach * reach)
        if (distance >= 1) continue
        const pixel = y * width + x
        const kernel = density * (1 - distance) * (1 - distance)
        const weight = kernel / (distance + 0.05)
        covers[pixel] += kernel
        weights[pixel] += weight
        values[pixel] += weight * cloud[channel][spot] / (peak || 1)
        slips[pixel] += weight * cloud[SLIP][spot]
      }
    }
  })
  const image = new window.ImageData(width, height)
  covers.forEach((covered, pixel) => {
    const hatched = hatch && slips[pixel] > weights[pixel] / 2 && (pixel % width + Math.floor(pixel / width)) % 16 < 2
    if (covered > 0.4) paint(image.data, pixel, values[pixel] / weights[pixel], hatched ? 0.45 : 1)
  })
  return image
}

/**
 * Draws the frame and the ticks, with the origin at the frame's upper left.
 * @param {CanvasRenderingContext2D} pen
 * @param {Plane} plane
 */
function drawAxes (pen, { axes, low, scale, size }) {
  const decade = 10 ** Math.floor(Math.log10(60 / scale))
  const step = decade * ([1, 2, 5].find(lead => lead * decade * scale >= 60) ?? 10)
  pen.strokeStyle = INK
  pen.strokeRect(0.5, 0.5, size[0], size[1])
  pen.fillText('xyz'[axes[0]], size[0] / 2, size[1] + 30)
  pen.fillText('xyz'[axes[1]], -56, size[1] / 2)
  for (const k of [0, 1]) {
    pen.textAlign = k ? 'right' : 'center'
    for (let count = 0; count < 40; count++) {
      const tick = (Math.ceil(low[k] / step) + count) * step
      const place = Math.round((tick - low[k]) * scale)
      if (place > size[k]) break
      const [x, y] = k ? [-4, size[1] - place] : [place, size[1]]
      pen.fillRect(x, y, k ? 4 : 1, k ? 1 : 5)
      pen.fillText(shortNumber(tick, 9), k ? x - 3 : x, k ? y : y + 15)
    }
  }
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {MapView} view
 */
export function drawMap (canvas, view) {
  const sheet = prepare(canvas)
  const { pen, width, height } = sheet
  const cloud = view.frame.contacts[view.contact]
  if (!cloud?.[0].length) {
    const unknown = view.frame.step ? 'The contact points of this step were not kept' : 'Before the first step'
    pen.fillText(cloud ? 'The contact is open' : unknown, width / 2, height / 2)
    return
  }
  const peak = boundsOf((view.common ? cloudsOf(view.contact) : [cloud]).map(each => each[view.channel]))[1]
  drawColourBar(sheet, view.channel === SHEAR ? 'Friction traction' : 'Contact pressure', [0, peak])
  const plane = planeOf(cloud, view, [width - 76, height - BAR_HEIGHT - 52])
  pen.translate(64, 8)
  drawPixels(pen, splat(cloud, view, plane, peak), [0, 0, ...plane.size])
  drawAxes(pen, plane)
}
