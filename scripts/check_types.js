// TypeScript's checker on the JavaScript files that tsconfig.json includes.
// `tsc` would also report on the excluded files that those import.

import ts from "typescript"

const { config } = ts.readConfigFile("tsconfig.json", ts.sys.readFile)
const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, ".")
const program = ts.createProgram(fileNames, options)
const faults = [
  ...program.getOptionsDiagnostics(),
  ...fileNames.flatMap((name) => ts.getPreEmitDiagnostics(program, program.getSourceFile(name))),
]
const host = ts.createCompilerHost(options)
process.stdout.write(ts.formatDiagnostics(ts.sortAndDeduplicateDiagnostics(faults), host))
process.exitCode = faults.length ? 1 : 0
