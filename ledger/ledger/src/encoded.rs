//! Lets serde keep protobuf messages in their own encoding.

/// One message.
pub(crate) mod message {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    pub(crate) fn serialize<S: Serializer>(message: &impl prost::Message, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_bytes(&message.encode_to_vec())
    }

    pub(crate) fn deserialize<'de, M: prost::Message + Default, D: Deserializer<'de>>(
        input: D,
    ) -> Result<M, D::Error> {
        M::decode(<&[u8]>::deserialize(input)?).map_err(D::Error::custom)
    }
}

/// Settings, as the entries that make them.
pub(crate) mod settings {
    use std::sync::Arc;

    use prost::Message;
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};
    use washledger_methodology::Settings;
    use washledger_proto::Setting;

    pub(crate) fn serialize<S: Serializer>(settings: &Settings, out: S) -> Result<S::Ok, S::Error> {
        settings.stored().map(|(_, setting)| setting.encode_to_vec()).collect::<Vec<_>>().serialize(out)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Arc<Settings>, D::Error> {
        let mut settings = Settings::default();
        for stored in Vec::<&[u8]>::deserialize(input)? {
            settings.apply(&Setting::decode(stored).map_err(D::Error::custom)?).map_err(D::Error::custom)?;
        }
        Ok(Arc::new(settings))
    }
}
