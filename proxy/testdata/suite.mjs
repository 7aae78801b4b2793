// Runs the public HTTP cache test suite, in its npm or its current layout, with
// its server on loopback, and prints each case's outcome as JSON.
//
//   node suite.mjs SUITE_DIR ORIGIN_PORT BASE_URL
import fs from 'node:fs'
import net from 'node:net'
import { createRequire } from 'node:module'

/** @typedef {{id: string, kind?: string, depends_on?: string[], browser_only?: boolean, cdn_only?: boolean}} Case */

const [dir, originPort, base] = process.argv.slice(2)
const current = fs.existsSync(`${dir}/test-engine`)
const engine = current ? `${dir}/test-engine` : dir

const listen = net.Server.prototype.listen
net.Server.prototype.listen = function () { return listen.call(this, Number(originPort), '127.0.0.1') }
Object.assign(process.env, { npm_config_protocol: 'http', npm_config_port: originPort, npm_config_pidfile: '/dev/null' })
console.log = console.error
await import(`${engine}/server/server.mjs`)

/** @type {{default: {tests: Case[]}[]}} */
const { default: groups } = await import(`${dir}/tests/index.mjs`)
const cases = groups.flatMap(group => group.tests).filter(c => !c.browser_only && !c.cdn_only)
const { runTests, getResults } = await import(`${engine}/client/runner.mjs`)
const atOnce = 50
await (current
  ? runTests([{ tests: cases }], false, base, atOnce)
  : runTests([{ tests: cases }], createRequire(`${dir}/`)('node-fetch'), false, base, atOnce))

/** @type {Record<string, true | string[]>} */
const results = getResults()

/**
 * As on the suite's own result pages, a case fails with any that it depends on.
 * @param {Case} c
 * @returns {string} why it failed; empty if it passed
 */
function failure (c) {
  const unmet = (c.depends_on ?? []).find(id => failure(cases.find(other => other.id === id) ?? { id }))
  if (unmet) return `depends on ${unmet}`
  return results[c.id] === true ? '' : String(results[c.id] ?? 'not run')
}
const outcomes = cases.map(c => ({ id: c.id, kind: c.kind ?? 'required', failure: failure(c) }))
process.stdout.write(JSON.stringify(outcomes), () => process.exit(0))
