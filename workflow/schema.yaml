$schema: https://json-schema.org/draft/2020-12/schema
description: the settings of a study
type: object
additionalProperties: false
required: [data, fits]
properties:
  format_version: {type: integer, default: 1, description: the version of this format}
  title: {type: string, default: Demographic study, description: the report's title}
  description: {type: string, default: "", description: a paragraph for the top of the report}
  output: {type: string, default: results, pattern: "^[^{}]+$", description: "a folder name without { or }"}
  data_dir: {type: string, default: data, pattern: "^[^{}]+$", description: "a folder name without { or }"}
  downloads: {type: string, description: "a YAML file that lists sources, each with path, url and sha256"}
  published: {type: string, description: a YAML file of published figures to compare with}
  seed: {type: integer, minimum: 0, default: 1, description: "a whole number, 0 or more"}
  mutation_rate: {$ref: "#/$defs/rate"}
  generation_time: {type: number, exclusiveMinimum: 0, description: the years in a generation}
  starts: {$ref: "#/$defs/count"}
  replicates: {$ref: "#/$defs/count", default: 100}
  batch_size: {$ref: "#/$defs/count", default: 10}
  plots:
    type: object
    default: {}
    additionalProperties: false
    description: "plot settings, such as {dpi: 300}"
    properties:
      dpi: {type: integer, description: a whole number of dots per inch}
      colormap: {type: string, description: the name of a Matplotlib colour map}
      residual_range: {type: number, description: the residual at which the colours saturate}
  data: {type: array, minItems: 1, items: {$ref: "#/$defs/data"}, description: a list of data sets}
  fits: {type: array, items: {$ref: "#/$defs/fit"}, description: a list of fits}
  tests: {type: array, default: [], items: {$ref: "#/$defs/test"}, description: a list of tests}
  selection: {type: array, default: [], items: {$ref: "#/$defs/selection"}, description: a list of analyses}
  overviews: {type: array, default: [], items: {$ref: "#/$defs/overview"}, description: a list of figures}
  galleries: {type: array, default: [], items: {$ref: "#/$defs/gallery"}, description: a list of figures}

$defs:
  name:
    type: string
    pattern: "^[A-Za-z0-9][A-Za-z0-9_-]{0,79}$"
    description: "a name of letters, digits, _ and -, as it becomes a file name (`title` takes any text)"
  text: {type: string, minLength: 1, description: text}
  texts: {type: array, items: {$ref: "#/$defs/text"}, description: "a list, such as [A, B]"}
  switch: {type: boolean, description: true or false}
  number: {type: number, description: a number}
  positive: {type: number, exclusiveMinimum: 0, description: a number above 0}
  count: {type: integer, minimum: 1, maximum: 100000, description: "a whole number from 1 to 100,000"}
  share: {type: number, minimum: 0, exclusiveMaximum: 1, description: "a share from 0 to below 1, such as 0.05"}
  rate:
    type: number
    minimum: 0
    exclusiveMaximum: 0.01
    description: a rate per base and generation, such as 1.25e-8
  values:
    type: object
    additionalProperties: {$ref: "#/$defs/number"}
    description: "names and numbers, such as {T: 5000}"
  counts:
    type: object
    minProperties: 1
    additionalProperties: {$ref: "#/$defs/count"}
    description: "a whole number for each population, such as {A: 20, B: 20}"
  pair: {type: array, minItems: 2, maxItems: 2, items: {$ref: "#/$defs/number"}, description: "[low, high]"}
  source:
    type: [string, object]
    minLength: 1
    additionalProperties: false
    dependentRequired: {url: [sha256]}
    description: "a path, or {url: ..., sha256: ...}"
    properties:
      path: {$ref: "#/$defs/text"}
      url: {$ref: "#/$defs/text"}
      sha256: {type: string, pattern: "^[0-9a-fA-F]{64}$", description: the 64 digits that sha256sum prints}
  sources: {type: array, items: {$ref: "#/$defs/source"}, description: a list of paths or sources}

  data:
    type: object
    additionalProperties: false
    required: [name]
    description: a data set
    properties:
      name: {$ref: "#/$defs/name"}
      title: {$ref: "#/$defs/text"}
      like: {$ref: "#/$defs/name"}
      stand_in: {$ref: "#/$defs/switch"}
      files: {$ref: "#/$defs/sources"}
      spectrum: {$ref: "#/$defs/source"}
      simulate: {$ref: "#/$defs/simulate"}
      mutation_rate: {$ref: "#/$defs/rate"}
      populations: {$ref: "#/$defs/source"}
      keep: {$ref: "#/$defs/texts"}
      names: {$ref: "#/$defs/texts"}
      outgroup: {$ref: "#/$defs/texts"}
      min_depth: {type: integer, minimum: 0, description: "a whole number, 0 or more"}
      keep_filtered: {$ref: "#/$defs/switch"}
      keep_genotypes: {$ref: "#/$defs/switch"}
      ploidy: {$ref: "#/$defs/source"}
      sexes: {$ref: "#/$defs/source"}
      one_per_locus: {type: string, enum: [expected, draw], description: expected or draw}
      seed: {type: integer, minimum: 0, description: "a whole number, 0 or more"}
      min_minor_count: {$ref: "#/$defs/count"}
      max_heterozygosity:
        type: number
        exclusiveMinimum: 0
        maximum: 1
        description: a share of the individuals, such as 0.75
      project:
        type: object
        minProperties: 1
        description: "allele copies for each population, such as {A: 20, B: auto}"
        additionalProperties:
          type: [integer, string]
          minimum: 1
          pattern: ^auto$
          description: a whole number of allele copies, or auto
      fold: {$ref: "#/$defs/switch"}
      mask: {$ref: "#/$defs/source"}
      exclude: {$ref: "#/$defs/source"}
      loci: {type: [integer, string], description: "a block size, contigs, genes, files, or a BED file"}
      rate_column: {$ref: "#/$defs/count"}
      length: {type: [number, string], description: "a number of bases, span or contigs"}
      ancestral_fasta: {$ref: "#/$defs/sources"}
      outgroup_fasta: {$ref: "#/$defs/sources"}
      reference_fasta: {$ref: "#/$defs/sources"}
      reference_is_ancestral: {$ref: "#/$defs/switch"}
      misidentification_table: {$ref: "#/$defs/source"}
      divergence: {$ref: "#/$defs/share"}
      rate_matrix: {$ref: "#/$defs/source"}
      triplet_frequencies: {$ref: "#/$defs/source"}
      sample_sizes: {$ref: "#/$defs/counts"}
      folded_input: {$ref: "#/$defs/switch"}
      lines: {type: [integer, string], pattern: ^sum$, description: "sum, or the number of a line"}
      bootstraps: {$ref: "#/$defs/sources"}
      design:
        type: object
        additionalProperties: false
        description: "how simulations mirror the data, such as {recombination_rate: 1e-8}"
        properties:
          recombination_rate: {$ref: "#/$defs/rate"}
          genetic_map: {$ref: "#/$defs/sources"}
          unlinked: {$ref: "#/$defs/switch"}
          ploidy: {$ref: "#/$defs/count"}
          loci: {type: [integer, string], minimum: 1, description: "a number of loci, or a BED file"}
          total_length: {$ref: "#/$defs/positive"}
          individuals: {$ref: "#/$defs/counts"}

  simulate:
    type: object
    additionalProperties: false
    required: [model, individuals, loci, total_length, recombination_rate]
    description: the model and the design of a simulated data set
    properties:
      model: {$ref: "#/$defs/text"}
      values: {$ref: "#/$defs/values", default: {}}
      individuals: {$ref: "#/$defs/counts"}
      loci: {$ref: "#/$defs/count"}
      total_length: {$ref: "#/$defs/positive"}
      recombination_rate: {$ref: "#/$defs/rate"}
      missing: {$ref: "#/$defs/share", default: 0}
      divergence: {$ref: "#/$defs/share", default: 0}
      files: {$ref: "#/$defs/count", default: 1}

  fit:
    type: object
    additionalProperties: false
    required: [model]
    description: a fit
    properties:
      name: {$ref: "#/$defs/name"}
      title: {$ref: "#/$defs/text"}
      like: {$ref: "#/$defs/name"}
      data: {$ref: "#/$defs/name"}
      model: {$ref: "#/$defs/text"}
      options: {$ref: "#/$defs/text"}
      free_theta: {$ref: "#/$defs/switch"}
      fixed: {$ref: "#/$defs/values"}
      release: {$ref: "#/$defs/texts"}
      start: {$ref: "#/$defs/values"}
      bounds:
        type: object
        additionalProperties: {$ref: "#/$defs/pair"}
        description: "bounds by name, such as {T: [100, 1e5]}"
      misidentification: {$ref: "#/$defs/switch"}
      demes:
        type: object
        additionalProperties: {$ref: "#/$defs/text"}
        description: "each population's deme, such as {Han Chinese: CHB}"
      sample_times: {$ref: "#/$defs/values"}
      solver: {enum: [auto, spectral, grid], description: "auto, spectral or grid"}
      grids: {type: array, items: {$ref: "#/$defs/count"}, description: "three sizes, such as [40, 50, 60]"}
      starts: {$ref: "#/$defs/count"}
      effort: {type: number, exclusiveMinimum: 0, maximum: 1000, description: "a factor above 0, up to 1,000"}
      intervals: {$ref: "#/$defs/switch"}
      replicates: {$ref: "#/$defs/count"}
      inherit:
        type: object
        additionalProperties: false
        required: [fit, parameters]
        description: "{fit: NAME, parameters: [...]}"
        properties:
          fit: {$ref: "#/$defs/name"}
          parameters: {$ref: "#/$defs/texts"}
      profiles:
        type: array
        description: "a list, such as [{parameter: T}]"
        items:
          type: object
          additionalProperties: false
          required: [parameter]
          description: "{parameter: NAME, values: [...]}"
          properties:
            parameter: {$ref: "#/$defs/text"}
            values: {type: array, minItems: 1, items: {$ref: "#/$defs/number"}, description: a list of numbers}
      conventional_bootstrap: {$ref: "#/$defs/switch"}
      parametric_bootstrap: {$ref: "#/$defs/switch"}
      contrasts: {$ref: "#/$defs/texts"}
      ld: {$ref: "#/$defs/switch"}
      ancestry:
        type: object
        additionalProperties: false
        required: [population, sources]
        description: "{population: C, sources: [A, B]}"
        properties:
          population: {$ref: "#/$defs/text"}
          sources: {$ref: "#/$defs/texts", minItems: 2, maxItems: 2, description: two populations}
          bootstrap: {$ref: "#/$defs/switch", default: false}
      figures: {$ref: "#/$defs/switch"}

  test:
    type: object
    additionalProperties: false
    required: [name, simple, full]
    description: a test of two nested fits
    properties:
      name: {$ref: "#/$defs/name"}
      title: {$ref: "#/$defs/text"}
      simple: {$ref: "#/$defs/name"}
      full: {$ref: "#/$defs/name"}
      null_values:
        type: object
        default: {}
        additionalProperties: {type: [number, string], description: a number or arithmetic}
        description: "the fuller model's own parameters under the null, such as {m_12: m}"
      simulate: {$ref: "#/$defs/switch", default: true}
      replicates: {$ref: "#/$defs/count"}

  distribution:
    type: object
    additionalProperties: false
    required: [family]
    description: "a distribution of effects, such as {family: gamma}"
    properties:
      family: {enum: [gamma, lognormal], description: gamma or lognormal}
      parameters: {$ref: "#/$defs/values", default: {}}
      point_masses:
        type: array
        default: []
        items: {$ref: "#/$defs/pair", description: "[gamma, share]"}
        description: "a list of [gamma, share]"

  selection:
    type: object
    additionalProperties: false
    required: [name, fit, distribution]
    description: an analysis of selected sites
    properties:
      name: {$ref: "#/$defs/name"}
      title: {$ref: "#/$defs/text"}
      fit: {$ref: "#/$defs/name"}
      distribution: {$ref: "#/$defs/distribution"}
      dominance: {$ref: "#/$defs/number", default: 0.5}
      rule: {enum: [full, paper], default: full, description: full or paper}
      theta_ratio: {$ref: "#/$defs/positive", default: 1}
      observed: {type: array, default: [], items: {$ref: "#/$defs/name"}, description: a list of data sets}
      estimate_from: {$ref: "#/$defs/name"}

  overview:
    type: object
    additionalProperties: false
    required: [name, fit]
    description: a figure that sums up a fit
    properties:
      name: {$ref: "#/$defs/name"}
      title: {$ref: "#/$defs/text"}
      fit: {$ref: "#/$defs/name"}
      ld: {$ref: "#/$defs/name"}
      tests: {type: array, default: [], items: {$ref: "#/$defs/name"}, description: a list of tests}

  gallery:
    type: object
    additionalProperties: false
    required: [name, model, samples, theta, panels]
    description: a figure of a two-population model's spectra
    properties:
      name: {$ref: "#/$defs/name"}
      title: {$ref: "#/$defs/text"}
      model: {$ref: "#/$defs/text"}
      samples: {$ref: "#/$defs/counts", minProperties: 2, maxProperties: 2, description: copies for two populations}
      theta: {$ref: "#/$defs/positive"}
      panels:
        type: object
        minProperties: 1
        additionalProperties: {$ref: "#/$defs/values"}
        description: each panel's label and its parameter values
      coalescent:
        type: object
        additionalProperties: false
        required: [values, rho, genealogies, estimates]
        description: a comparison with coalescent estimates of the likelihood
        properties:
          values: {$ref: "#/$defs/values"}
          rho: {$ref: "#/$defs/positive"}
          genealogies: {type: integer, minimum: 100, description: "a whole number, at least 100"}
          estimates: {$ref: "#/$defs/count"}
          grids: {type: array, items: {$ref: "#/$defs/count"}, description: "three sizes, such as [40, 50, 60]"}

  published:
    type: object
    additionalProperties: false
    required: [source]
    description: published figures
    properties:
      source: {$ref: "#/$defs/text"}
      tables:
        type: array
        default: []
        description: a list of tables
        items:
          type: object
          additionalProperties: false
          required: [name, fits, parameters]
          description: a published table of estimates
          properties:
            name: {$ref: "#/$defs/name"}
            title: {$ref: "#/$defs/text"}
            fits: {type: array, minItems: 1, items: {$ref: "#/$defs/name"}, description: a list of fits}
            parameters:
              type: object
              description: the figures for each parameter
              additionalProperties:
                type: object
                additionalProperties: false
                required: [estimate, conventional, parametric]
                description: an estimate and its two intervals
                properties:
                  estimate: {$ref: "#/$defs/number"}
                  conventional: {$ref: "#/$defs/pair"}
                  parametric: {$ref: "#/$defs/pair"}
      claims:
        type: array
        default: []
        description: a list of claims
        items:
          type: object
          additionalProperties: false
          required: [label, published, of, finding]
          description: a published result, and ours to set beside it
          properties:
            label: {$ref: "#/$defs/text"}
            published: {type: [number, string], description: a number or text}
            of: {$ref: "#/$defs/name"}
            finding: {$ref: "#/$defs/text"}
            minus: {$ref: "#/$defs/name"}
            at_least: {$ref: "#/$defs/number"}
            at_most: {$ref: "#/$defs/number"}
