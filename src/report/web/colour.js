// The colour scale and its legend, and canvases ready to draw on.
import { model } from './data.js'

export const INK = '#14181f'
/** The room that a colour bar takes at the foot of a canvas. */
export const BAR_HEIGHT = 54

/** Red, green and blue for 256 levels. */
const LEVELS = Uint8Array.from({ length: 768 }, (_, at) => {
  const place = Math.floor(at / 3) / 255.001 * (model.colours.length - 1)
  const [below, above] = model.colours.slice(Math.floor(place)).map(colour => colour[at % 3])
  return below + (above - below) * (place % 1)
})

/**
 * Paints a pixel; a `share` that is not a number gives grey.
 * @param {Uint8ClampedArray} pixels
 * @param {number} pixel
 * @param {number} share The place on the colour scale, from 0 to 1.
 * @param {number} light
 */
export function paint (pixels, pixel, share, light) {
  const level = 3 * Math.round(255 * Math.min(1, Math.max(0, share)))
  for (let channel = 0; channel < 3; channel++) {
    pixels[4 * pixel + channel] = light * (level >= 0 ? LEVELS[level + channel] : 214 + 5 * channel)
  }
  pixels[4 * pixel + 3] = 255
}

/**
 * @param {number} value
 * @param {number} digits
 */
export function shortNumber (value, digits = 3) {
  const rounded = Number(value.toPrecision(digits))
  const plain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e5)
  return (plain ? String(rounded) : rounded.toExponential()).replaceAll('-', '−')
}

/**
 * Clears a canvas and fits it to the screen, so that it is drawn on in CSS pixels.
 * @param {HTMLCanvasElement} canvas
 */
export function prepare (canvas) {
  const [width, height] = [Math.max(canvas.clientWidth, 200), Math.max(canvas.clientHeight, 200)]
  canvas.width = width * window.devicePixelRatio
  canvas.height = height * window.devicePixelRatio
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'))
  pen.scale(window.devicePixelRatio, window.devicePixelRatio)
  Object.assign(pen, { font: '13px system-ui, sans-serif', textAlign: 'center', textBaseline: 'middle', fillStyle: INK })
  return { pen, width, height }
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {ImageData} image
 * @param {number[]} box Left, top, width and height.
 */
export function drawPixels (pen, image, [left, top, width, height]) {
  const sheet = Object.assign(document.createElement('canvas'), { width: image.width, height: image.height })
  sheet.getContext('2d')?.putImageData(image, 0, 0)
  pen.drawImage(sheet, left, top, width, height)
}

/**
 * @param {ReturnType<typeof prepare>} sheet
 * @param {string} title
 * @param {number[]} range
 */
export function drawColourBar ({ pen, width, height }, title, [low, high]) {
  const length = Math.min(340, width - 70)
  const left = (width - length) / 2
  const bar = new window.ImageData(256, 1)
  for (let level = 0; level < 256; level++) paint(bar.data, level, level / 255, 1)
  drawPixels(pen, bar, [left, height - 32, length, 12])
  Object.assign(pen, { fillStyle: INK, textAlign: 'center' })
  pen.fillText(title, width / 2, height - 43)
  const digits = 3 + Math.min(6, Math.floor(Math.log10(Math.max(1, Math.abs(high) / (high - low) || 1))))
  for (const share of digits > 4 ? [0, 0.5, 1] : [0, 0.25, 0.5, 0.75, 1]) {
    pen.fillText(shortNumber(low + share * (high - low), digits), left + share * length, height - 9)
  }
}
