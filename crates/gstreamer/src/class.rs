//! What every element declares of itself: its properties, its pads and its description.

/// Declares a struct from its fields' specifications, which hold the defaults. `max_error` is the property `max-error`.
macro_rules! properties {
    ($(#[$doc:meta])* struct $name:ident { $($field:ident: $type:ty = $spec:expr,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, PartialEq)]
        pub(crate) struct $name {
            $(pub(crate) $field: $type,)*
        }

        impl $name {
            pub(crate) fn specs() -> Vec<gst::glib::ParamSpec> {
                vec![$($spec.build()),*]
            }

            /// The value of a property, if it is one of these.
            pub(crate) fn get(&self, spec: &gst::glib::ParamSpec) -> Option<gst::glib::Value> {
                match spec.name().replace('-', "_").as_str() {
                    $(stringify!($field) => Some(self.$field.to_value()),)*
                    _ => None,
                }
            }

            /// Sets a property, if it is one of these.
            pub(crate) fn set(&mut self, spec: &gst::glib::ParamSpec, value: &gst::glib::Value) {
                match spec.name().replace('-', "_").as_str() {
                    $(stringify!($field) => self.$field = value.get().expect("GObject has checked the type"),)*
                    _ => {}
                }
            }
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $spec.build().default_value().get().expect("the field has its property's type"),)* }
            }
        }
    };
}

/// The body of `ElementImpl::metadata`.
macro_rules! metadata {
    ($name:literal, $class:literal, $description:literal) => {{
        static METADATA: std::sync::LazyLock<gst::subclass::ElementMetadata> =
            std::sync::LazyLock::new(|| {
                gst::subclass::ElementMetadata::new($name, $class, $description, "The polyadic project")
            });
        Some(&METADATA)
    }};
}

/// The body of `ElementImpl::pad_templates`, for pads that are always there and are named by their directions.
macro_rules! pad_templates {
    ($($direction:ident: $caps:expr),*) => {{
        static TEMPLATES: std::sync::LazyLock<Vec<gst::PadTemplate>> = std::sync::LazyLock::new(|| {
            vec![$({
                let (name, direction) = (stringify!($direction).to_lowercase(), gst::PadDirection::$direction);
                gst::PadTemplate::new(&name, direction, gst::PadPresence::Always, &$caps).expect("the name has no wildcard")
            }),*]
        });
        &TEMPLATES
    }};
}
