// A depth-buffered rasteriser, so that the page needs no GPU.
import { paint } from './colour.js'

/** The numbers of a vertex: pixel x and y, nearness, place on the colour scale, light, and two grid coordinates. */
export const STRIDE = 7

export class Raster {
  /**
   * @param {number} width
   * @param {number} height
   * @param {Float32Array} vertices
   * @param {number} lineWidth In pixels; 0 for no lines.
   */
  constructor (width, height, vertices, lineWidth) {
    this.image = new window.ImageData(width, height)
    this.nearest = new Float32Array(width * height).fill(-Infinity)
    this.vertices = vertices
    this.lineWidth = lineWidth
  }

  /**
   * Draws a triangle, with a line wherever a grid coordinate is whole.
   * @param {number[]} corners
   */
  triangle (corners) {
    const { vertices, nearest, lineWidth, image: { data, width, height } } = this
    const [a, b, c] = corners.map(corner => corner * STRIDE)
    const [x0, y0] = [vertices[a], vertices[a + 1]]
    const [x1, y1, x2, y2] = [vertices[b] - x0, vertices[b + 1] - y0, vertices[c] - x0, vertices[c + 1] - y0]
    const area = x1 * y2 - x2 * y1
    if (Math.abs(area) < 1e-9) return
    /** @type {(at0: number, at1: number, at2: number) => number[]} A value at the first corner, and its slopes. */
    const plane = (at0, at1, at2) => [at0, ((at1 - at0) * y2 - (at2 - at0) * y1) / area, ((at2 - at0) * x1 - (at1 - at0) * x2) / area]
    const [near, share, light, u, v] = [2, 3, 4, 5, 6].map(at => plane(vertices[a + at], vertices[b + at], vertices[c + at]))
    const [second, third] = [plane(0, 1, 0), plane(0, 0, 1)]
    const [uPixel, vPixel] = [Math.hypot(u[1], u[2]), Math.hypot(v[1], v[2])]
    const [left, right] = [Math.max(0, Math.ceil(x0 + Math.min(0, x1, x2))), Math.min(width - 1, x0 + Math.max(0, x1, x2))]
    const [top, bottom] = [Math.max(0, Math.ceil(y0 + Math.min(0, y1, y2))), Math.min(height - 1, y0 + Math.max(0, y1, y2))]
    for (let y = top; y <= bottom; y++) {
      for (let x = left; x <= right; x++) {
        const dx = x - x0
        const dy = y - y0
        const s = valueAt(second, dx, dy)
        const t = valueAt(third, dx, dy)
        const pixel = y * width + x
        if (s < -1e-5 || t < -1e-5 || s + t > 1.00001 || valueAt(near, dx, dy) <= nearest[pixel]) continue
        nearest[pixel] = valueAt(near, dx, dy)
        const ink = Math.max(cover(valueAt(u, dx, dy), uPixel, lineWidth), cover(valueAt(v, dx, dy), vPixel, lineWidth))
        paint(data, pixel, valueAt(share, dx, dy), valueAt(light, dx, dy) * (1 - 0.55 * ink))
      }
    }
  }
}

/**
 * @param {number[]} plane
 * @param {number} dx
 * @param {number} dy
 */
function valueAt (plane, dx, dy) {
  return plane[0] + plane[1] * dx + plane[2] * dy
}

/**
 * How much of a pixel the line at the nearest whole coordinate covers. Crowded lines fade.
 * @param {number} coordinate
 * @param {number} pixel The change of the coordinate over one pixel.
 * @param {number} lineWidth
 */
function cover (coordinate, pixel, lineWidth) {
  if (lineWidth === 0 || pixel === 0) return 0
  const distance = Math.abs(coordinate - Math.round(coordinate)) / pixel
  return Math.min(1, Math.max(0, 0.5 * lineWidth + 0.5 - distance)) * Math.min(1, 0.1 / (pixel * lineWidth))
}
