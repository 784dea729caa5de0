// What the pages use of the API's answers. /openapi.json describes them in full.

type Child = Node | string | number | null | undefined | false | Child[];
type Attributes = Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>;
type Query = Record<string, string | number | boolean | null | undefined | string[]>;

interface Page<T> { items: T[]; next: number | null; total: number | null; log_size: number }
interface Token { name: string; role: string; created: string; revoked: string | null }
interface Session { token: { name: string; role: string } | null; may_read: boolean; may_ingest: boolean; may_administer: boolean; is_replica: boolean; awaits_setup: boolean }

type TableName = "project" | "fleet" | "generator" | "vehicle" | "fuel" | "location";
type SettingEntry = Record<string, any>;
type SettingsDocument = { version?: number; project: SettingEntry } & Record<Exclude<TableName, "project">, SettingEntry[]>;
interface Fault { table: TableName | null; place: number | null; field: string | null; cause: string; cure: string }
interface Configured { changes: { key: string; change: string; differences: string[] }[]; years: Imported["years"]; notes: string[]; dry_run: boolean }
interface FuelModel { points: string[][]; unit: string; engines?: string; source?: string; approved_by?: string }
interface Fitted {
  fuel_model: FuelModel; time_column: string; fuel_column: string; flights_used: number; kg_per_hour: number; scatter_percent: number; blank_rows: number;
  rows_left_out: number; left_out: { row: number; cause: string }[]; used_points: number[][]; outlying_points: number[][]; notes: string[];
}
interface FuelFit { columns: string[]; aircraft_types: string[]; fit: Fitted | null; refusal: { cause: string; cure: string; parameter: string | null } | null }

interface FleetFigures {
  fleet: string; qualified: boolean; washes: number; cycles_flown: number; cycles_credited: number; cycles_over_cap: number;
  baseline_fuel_kg: string; project_fuel_kg: string; baseline_t: string; engine_t: string; generator_t: string; transport_t: string; reductions_t: string;
}
interface Finding { code: string; severity: string; count: number; message: string; action: string; examples: { subject: string; detail: string; event_ids: string[] }[] }
interface Snapshot { id: string; revision: number; index: number; hash: string; reason: string | null; frozen_at: string; reductions_t: string; creditable_t: number; drift_t: string }
interface YearReport {
  year: number; baseline_t: string; project_t: string; reductions_t: string; creditable_t: number; blocked: boolean; fleets: FleetFigures[];
  status: "running" | "frozen" | "drifted" | "replaced"; young_engine_decay: string; snapshot: Snapshot | null; findings: Finding[];
}
interface Status {
  project: string; edition: string; crediting_start: string; crediting_end: string; key: string; events: number; rejections: number; rejected_files: number;
  imports: EarlierImport[]; attachments: { target: string; name: string; hash: string }[]; events_by_type: Record<string, number>; sources: Record<string, { last_heard: string; entries: number }>;
}
interface SourceHealth { topic: string; stuck: { cause: string; detail: string } | null; compacted: boolean }
interface WitnessAnswer { witness: string; alarm: boolean; detail: string }
interface Witnessing { cosigned_size: number | null; cosigned_at: string | null; last_round: { quorum_met: boolean; answers: WitnessAnswer[] } | null }
interface FleetProgress { fleet: string; qualifying_washes: number; monthly_saved_t: string[] }
interface Progress { year: number; minimum_washes: number | null; fleets: FleetProgress[] }
interface Fleet {
  fleet: string; airframe: string; engine_model: string; tsfc_gain_percent: string; acfc: number; engines: number; engines_over_cap: number;
  calibration: { index: number; at: string } | null;
}

interface EngineSummary {
  serial: string; fleet: string | null; enrolled: string | null; tail: string | null; position: number | null; cycles: number; washes: number;
  last_wash: string | null; cycles_since_wash: number | null; acfc: number | null; over_cap: boolean;
}
interface Part { year: number; no_credit: string | null; cycles: number; cycles_credited: number; cycles_over_cap: number; mean_gain_percent: string; fuel_saved_kg: string; saved_t: string }
interface WashCycle { wash: string; at: string; fleet: string; location: string; ineligible: string[]; age: number; first_cycle: number; cycles: number; parts: Part[] }
interface Engine extends EngineSummary { wash_cycles: WashCycle[]; milestones: { type: string; at: string; cycle: number }[]; cycles_by_year: Record<string, number> }

interface Entry {
  id: string; type: string; [field: string]: unknown;
  log: { index: number; hash: string; received: string; channel?: string; token?: string; file?: string; voided?: string };
}

interface Screened { before: TrendPoint[]; after: TrendPoint[]; mean_before: number | null; mean_after: number | null }
interface TrendPoint { seconds_from_wash: number; value: number; omitted: string | null }
interface Wash {
  id: string; engine: string; at: string; contamination_cycles: number; used: boolean; detail: string | null; gain_percent: number | null;
  fuel_flow_gain_percent: number | null; egt_gain_percent: number | null; readings?: Record<string, Screened>;
}
interface Calibration {
  fleet: string; tsfc_gain_percent: number | null; interval_percent: [number, number] | null; acfc: number; acfc_fitted: boolean; acfc_interval: [number, number] | null;
  drift_corrected: boolean; washes_used: number; engines: number; engines_with_data: number; sufficient: boolean; shortfalls: string[]; washes: Wash[];
}

interface EnginePlan {
  rank: number; engine: string; fleet: string; tail: string | null; cycles_since_clean: number; at_acfc: boolean; reaches_acfc: string | null;
  fuel_saved_kg: number; saved_t: number; advice: "wash_now" | "stagger" | "not_due" | "not_flying";
}
interface FleetPlan {
  fleet: string; interval_cycles: number; interval_days: number | null; washing_pays: boolean | null; net_value_per_wash: number | null;
  reductions_so_far_t: number; forecast_washes: number; forecast_reductions_t: number;
}
interface Plan {
  as_of: string | null; recent_from: string | null; year: number; prices: object | null; forecast_reductions_t: number; due_without_tail: number;
  fleets: FleetPlan[]; engines: EnginePlan[]; next: number | null; total: number;
}

interface LtoAmounts { cycles: number; fuel_kg: string; nox_kg: string; co_kg: string; hc_kg: string; co2_kg: string; h2o_kg: string; so2_kg: string }
interface Departure { id: string; fleet: string; at: string; flight: string; seconds: number; fuel_kg: number; nox_kg: number; co_kg: number; hc_kg: number; icao_nox_kg_per_engine: number | null }
interface Emissions { lto: { total: LtoAmounts; fleets: (LtoAmounts & { fleet: string; engine: string })[] } | null; departures: Departure[] }

interface Step { equation: string; quantity: string; formula: string; values: string; result: string; unit: string }
interface FleetExplanation { fleet: string; qualification: string; steps: Step[]; wash_cycles: (Part & { engine: string; wash: string; at: string })[]; unlisted: number; unlisted_saved_t: string }
interface Explanation { standing: string; steps: Step[]; fleets: FleetExplanation[] }

interface TableReading { sheet: string | null; event_types: string[]; date_order: string | null; decimal: string | null; rows: number; columns: { column: string; field: string; unit: string | null }[] }
interface Imported {
  appended: number; held_back: number; duplicates: number; invalid: number; passed_over: number; voided: number; refused: boolean; dry_run: boolean;
  errors: { sheet: string | null; row: number; cause: string; cure: string }[];
  files: { file: string; import: number | null; reading: { format: string | null; encoding: string | null; tables: TableReading[]; notes: string[] } }[];
  passed_over_by: Record<string, number>; saved_layout: string | null; years: YearEffect[];
  difference: { withdrawn: number; gone: Record<string, unknown>[]; added: Record<string, unknown>[] } | null;
}
interface YearEffect { year: number; before_t: string; after_t: string; moved_t: string; status: YearReport["status"]; blocked: boolean; findings: GrownFinding[] }
interface GrownFinding { code: string; severity: string; count: number; added: number; message: string; action: string }
interface EarlierImport { number: number; file: string; received: string; events: number; replaces: number[] }
interface TablePreview { sheet: string | null; layout: string | null; columns: { heading: string; name: string; field: string | null }[]; rows: [number, string[]][] }
interface Preview { tables: TablePreview[]; fields: { name: string; units: string[] }[]; layouts: string[]; imports: EarlierImport[] }
interface RecordedWash { id: string; engine: string; at: string; released: boolean; appended: number; photo: string | null; photo_is_new: boolean }
interface Voided { voided: number; already_void: number; years: YearEffect[] }
interface Case { subject: string; at: string; detail: string; events: string[] }

interface CheckFinding {
  id: string; code: string; severity: string; fleet: string; tonnes_at_stake: string; message: string; action: string;
  tonnes_lost: string | null; events: string[]; cases: Case[];
  explained: boolean; explanation: { index: number; at: string; reason: string; tonnes: string; documents: string[] } | null;
}
interface FleetCompleteness {
  fleet: string; cycles: number; hours: string; modelled_fuel_kg: string; reported_cycles: number | null; reported_hours: string | null; reported_fuel_kg: string | null;
  months: { cycles: number; route_gaps: number; rows_skipped: number }[];
}
interface FleetMove { fleet: string; before_t: string; late_events_t: string; voids_t: string; settings_t: string; after_t: string }
interface Check {
  year: number; log_size: number; outdated: boolean; in_question_t: string; in_question_percent: string; explained_t: string; low_reductions_t: string | null;
  qualification: string | null; findings: CheckFinding[]; counts: Record<string, { cases: number }>; completeness: FleetCompleteness[]; moved: FleetMove[];
  evidence: { title: string; present: boolean; detail: string }[];
}
