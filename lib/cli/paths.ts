// This file lies beside main.js, whether that is a bundle or not.

export const APP_PROCESS = new URL('./app/process.js', import.meta.url)
