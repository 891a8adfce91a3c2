// Connects the page's controls to the two pictures.
import { FIELDS, HOME, drawBodies } from './bodies.js'
import { BAR_HEIGHT, shortNumber } from './colour.js'
import { frames, model } from './data.js'
import { describeSlip, drawMap, facedAxis } from './map.js'

/** @param {string} id */
const control = id => /** @type {HTMLInputElement} */ (document.getElementById(id))
const [bodiesCanvas, mapCanvas] = document.querySelectorAll('canvas')
const slider = control('step')
let camera = { ...HOME }
let playing = 0
let sharpening = 0
let requested = 0

const partBoxes = model.parts.map(({ name, body }) => {
  const box = Object.assign(document.createElement('input'), { type: 'checkbox', checked: true })
  control('parts').appendChild(document.createElement('label')).append(box, ` ${name}${body === null ? ' (rigid)' : ''}`)
  return box
})

/** @param {number} step */
function captionOf (step) {
  const stage = model.stages.find(({ abscissa }) => step <= abscissa.rows.end)
  if (!stage || step === 0) return 'Start'
  const { label, ends: [from, to], rows: { start, end } } = stage.abscissa
  const reached = `${label.toLowerCase()} ${shortNumber(from + (to - from) * (step - start) / (end - start), 4)}`
  return [`Step ${step} of ${model.stages.at(-1)?.abscissa.rows.end}`, stage.name, ...(label === 'Step' ? [] : [reached])].join(' · ')
}

/** @param {boolean} draft Whether to trade sharpness for speed. */
function showBodies (draft) {
  drawBodies(bodiesCanvas, {
    frame: frames[slider.valueAsNumber],
    field: control('field').value,
    magnify: Number(control('magnify').value),
    shown: partBoxes.map(box => box.checked),
    edges: control('edges').checked,
    common: control('common').checked,
    camera,
    draft
  })
}

/** Draws a draft for the next screen refresh, and the sharp picture once the controls rest. */
function refreshBodies () {
  window.cancelAnimationFrame(requested)
  clearTimeout(sharpening)
  requested = window.requestAnimationFrame(() => {
    showBodies(true)
    sharpening = window.setTimeout(showBodies, 250, false)
  })
}

function showStep () {
  const frame = frames[slider.valueAsNumber]
  control('caption').textContent = captionOf(frame.step)
  if (model.contacts.length === 0) return
  const [contact, channel, along] = ['contact', 'traction', 'along'].map(id => Number(control(id).value))
  drawMap(mapCanvas, { frame, contact, channel, along, hatch: control('hatch').checked, common: control('common').checked })
  const cloud = frame.contacts[contact]
  control('slip').textContent = cloud?.[0].length ? describeSlip(cloud) : ''
}

function refresh () {
  showStep()
  refreshBodies()
}

function togglePlay () {
  clearInterval(playing)
  playing = playing ? 0 : window.setInterval(advance, 160)
  control('play').textContent = playing ? 'Pause' : 'Play'
}

function advance () {
  slider.valueAsNumber = (slider.valueAsNumber + 1) % frames.length
  if (slider.valueAsNumber === frames.length - 1) togglePlay()
  refresh()
}

function faceContact () {
  control('along').value = String(facedAxis(Number(control('contact').value)))
}

/** @param {Partial<typeof HOME>} change */
function moveCamera (change) {
  camera = { ...camera, ...change }
  refreshBodies()
}

let pointer = [0, 0]
bodiesCanvas.addEventListener('pointerdown', event => {
  pointer = [event.clientX, event.clientY]
  bodiesCanvas.setPointerCapture(event.pointerId)
})
bodiesCanvas.addEventListener('pointermove', event => {
  if (!bodiesCanvas.hasPointerCapture(event.pointerId)) return
  const [dx, dy] = [event.clientX - pointer[0], event.clientY - pointer[1]]
  pointer = [event.clientX, event.clientY]
  if (event.shiftKey || event.buttons !== 1) moveCamera({ shift: [camera.shift[0] + dx, camera.shift[1] + dy] })
  else moveCamera({ turn: camera.turn - dx / 120, tilt: Math.max(-Math.PI / 2, Math.min(Math.PI / 2, camera.tilt + dy / 120)) })
})
bodiesCanvas.addEventListener('wheel', event => {
  event.preventDefault()
  const factor = Math.max(0.1, Math.min(500, camera.zoom * 1.15 ** -Math.sign(event.deltaY))) / camera.zoom
  // The point under the pointer stays there.
  const fixed = [event.offsetX - bodiesCanvas.clientWidth / 2, event.offsetY - (bodiesCanvas.clientHeight - BAR_HEIGHT) / 2]
  moveCamera({ zoom: camera.zoom * factor, shift: fixed.map((place, k) => place + factor * (camera.shift[k] - place)) })
}, { passive: false })
control('reset').addEventListener('click', () => moveCamera(HOME))
control('play').addEventListener('click', togglePlay)
control('contact').addEventListener('input', faceContact)
document.addEventListener('input', refresh)
window.addEventListener('resize', refresh)

control('field').append(...Object.keys(FIELDS).map(name => new window.Option(name)))
control('contact').append(...model.contacts.map((name, index) => new window.Option(name, String(index))))
control('map-card').hidden = model.contacts.length === 0
slider.max = slider.value = String(frames.length - 1)
faceContact()
showStep()
showBodies(false)
