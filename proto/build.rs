//! Compiles the schema with protox, so that building needs no `protoc`.

/// Messages that also appear in JSON output, under their protobuf field names.
const SHOWN_AS_JSON: [&str; 4] = ["Figures", "FleetFigures", "Finding", "Example"];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo:rerun-if-changed=washledger");
    let descriptors = protox::compile(["washledger/v1/log.proto"], ["."])?;
    let mut config = prost_build::Config::new();
    config.btree_map(["."]);
    for message in SHOWN_AS_JSON {
        config.type_attribute(
            format!(".washledger.v1.{message}"),
            "#[derive(serde::Serialize, serde::Deserialize, utoipa::ToSchema)]",
        );
    }
    for boxed in [
        "header",
        "setting",
        "snapshot",
        "attachment",
        "rejection",
        "rejected_run",
        "calibration",
        "layout",
        "explanation",
        "cosignatures",
    ] {
        config.boxed(format!(".washledger.v1.Entry.kind.{boxed}"));
    }
    config.boxed(".washledger.v1.Fleet.certification");
    config.compile_fds(descriptors)?;
    Ok(())
}
