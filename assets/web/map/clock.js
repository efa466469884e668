// Lets the curves follow the player, and steer it, without a word to the server.
class Clock extends EventTarget {
  frame = null

  tick(frame) {
    this.frame = frame
    this.dispatchEvent(new Event("tick"))
  }

  seek(frame) {
    this.dispatchEvent(new CustomEvent("seek", { detail: frame }))
  }
}

export const clock = new Clock()
