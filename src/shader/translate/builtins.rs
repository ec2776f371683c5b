//! WGSL's built-in functions.

use std::f64::consts::PI;

use super::calls::common_scalar;
use super::expressions::Code;
use super::types::{FLOAT, Scalar, Type};
use super::wrap::wrap;
use super::{Dialect, Writer, Written, unsupported};

/// Functions that have one name in all four languages.
const SAME_NAME: &str = "abs acos all any asin atan ceil clamp cos cosh cross determinant distance \
    dot exp exp2 floor fwidth length log log2 max min normalize pow reflect refract saturate sign \
    sin sinh smoothstep sqrt step tan tanh transpose trunc";

/// The names of the other functions in WGSL, GLSL, HLSL and MSL.
const RENAMED: [[&str; 4]; 7] = [
    ["atan2", "atan", "atan2", "atan2"],
    ["dpdx", "dFdx", "ddx", "dfdx"],
    ["dpdy", "dFdy", "ddy", "dfdy"],
    ["fract", "fract", "frac", "fract"],
    ["inverseSqrt", "inversesqrt", "rsqrt", "rsqrt"],
    ["mix", "mix", "lerp", "mix"],
    // WGSL rounds a half to the even neighbour. So does HLSL, except on Slang's CPU target.
    ["round", "roundEven", "round", "rint"],
];

/// Those that take integers or booleans as they are. The rest take only floats.
const NOT_ONLY_FLOATS: [&str; 6] = ["abs", "all", "any", "clamp", "max", "min"];

/// Those that only a fragment shader may call.
const NEED_DERIVATIVES: [&str; 4] = ["dpdx", "dpdy", "fwidth", "textureSample"];

const VEC4: Type = Type::Vector(4, Scalar::Float);

fn translated_name(name: &str, dialect: Dialect) -> Option<String> {
    let [_, glsl, hlsl, msl] = match RENAMED.iter().find(|names| names[0] == name) {
        Some(names) => *names,
        None => [SAME_NAME.split(' ').find(|&same| same == name)?; 4],
    };
    Some(match dialect {
        Dialect::Glsl => glsl.to_owned(),
        Dialect::Hlsl => hlsl.to_owned(),
        Dialect::Msl => format!("metal::{msl}"),
    })
}

fn result_type(name: &str, first_argument: &Type) -> Type {
    match (name, first_argument) {
        ("all" | "any", _) => Type::Scalar(Scalar::Bool),
        ("determinant" | "distance" | "dot" | "length", _) => FLOAT,
        ("transpose", &Type::Matrix { columns, rows }) => Type::Matrix {
            columns: rows,
            rows: columns,
        },
        _ => first_argument.clone(),
    }
}

impl Writer {
    pub(super) fn builtin_call(&mut self, name: &str, arguments: Vec<Code>) -> Written<Code> {
        self.takes_derivatives |= NEED_DERIVATIVES.contains(&name);
        match (name, &arguments[..]) {
            ("select", [if_false, if_true, condition]) => self.select(if_false, if_true, condition),
            ("radians", [angle]) => Ok(self.convert_angle(name, angle, PI / 180.0)),
            ("degrees", [angle]) => Ok(self.convert_angle(name, angle, 180.0 / PI)),
            (_, [texture, sampler, rest @ ..]) if texture.ty == Type::Texture => {
                self.sample(name, texture, sampler, rest)
            }
            _ => self.mathematical_call(name, arguments),
        }
    }

    fn mathematical_call(&self, name: &str, arguments: Vec<Code>) -> Written<Code> {
        let function = translated_name(name, self.dialect);
        let Some(function) = function.filter(|_| !arguments.is_empty()) else {
            return unsupported(format!(
                "`{name}`, which is neither declared above nor a known built-in,"
            ));
        };
        let scalar = match common_scalar(&arguments) {
            scalar if NOT_ONLY_FLOATS.contains(&name) => scalar,
            // The result would be an integer in WGSL, and a float here.
            Some(Scalar::Int | Scalar::Uint) if matches!(name, "dot" | "sign") => {
                return unsupported(format!("`{name}` of integers"));
            }
            _ => Some(Scalar::Float),
        };
        let mut arguments: Vec<Code> = arguments
            .into_iter()
            .map(|argument| self.promote(argument, scalar))
            .collect();
        let ty = result_type(name, &arguments[0].ty);

        match (name, self.dialect) {
            ("saturate", Dialect::Glsl) => {
                arguments.extend([self.float(0.0), self.float(1.0)]);
                Ok(Code::call("clamp", &arguments, ty))
            }
            // HLSL's `sign` gives integers.
            ("sign", Dialect::Hlsl) => {
                let signs = Code::call(&function, &arguments, ty.with_scalar(Scalar::Int));
                Ok(self.promote(signs, scalar))
            }
            _ => Ok(Code::call(&function, &arguments, ty)),
        }
    }

    /// `radians` or `degrees`, which MSL lacks.
    fn convert_angle(&self, name: &str, angle: &Code, factor: f64) -> Code {
        let angle = self.promote(angle.clone(), Some(Scalar::Float));
        let ty = angle.ty.clone();
        if self.dialect != Dialect::Msl {
            return Code::call(name, &[angle], ty);
        }
        let product = format!("{} * {}", angle.as_atom(), self.float(factor).text);
        Code::operation(product, ty).grouped()
    }

    fn select(&mut self, if_false: &Code, if_true: &Code, condition: &Code) -> Written<Code> {
        let scalar = if_false.ty.scalar().max(if_true.ty.scalar());
        let if_false = self.promote(if_false.clone(), scalar);
        let if_true = self.promote(if_true.clone(), scalar);
        let ty = if_true.ty.clone();

        let Type::Vector(size, _) = condition.ty else {
            let [condition, if_true, if_false] =
                [condition, &if_true, &if_false].map(Code::as_operand);
            return Ok(
                Code::operation(format!("{condition} ? {if_true} : {if_false}"), ty).grouped(),
            );
        };
        let function = match self.dialect {
            // With booleans for its weight, `mix` picks and does not blend.
            Dialect::Glsl if scalar == Some(Scalar::Float) => "mix",
            Dialect::Glsl => return unsupported("`select` by component, except among floats,"),
            Dialect::Hlsl => {
                self.need_helper(hlsl_select(size, &ty.name(self.dialect)));
                "tl_internal_select"
            }
            Dialect::Msl => "metal::select",
        };
        let arguments = [if_false, if_true, condition.clone()];
        Ok(Code::call(function, &arguments, ty))
    }

    /// `rest` is the coordinates, and then the level or the two gradients.
    fn sample(&self, name: &str, texture: &Code, sampler: &Code, rest: &[Code]) -> Written<Code> {
        let (glsl_function, hlsl_method, msl_option) = match (name, rest.len()) {
            ("textureSample", 1) => ("texture", "Sample", None),
            ("textureSampleLevel", 2) => ("textureLod", "SampleLevel", Some("metal::level")),
            ("textureSampleGrad", 3) => ("textureGrad", "SampleGrad", Some("metal::gradient2d")),
            _ => return unsupported(format!("this form of `{name}`")),
        };
        let mut arguments = Vec::new();
        for argument in rest {
            arguments.push(self.promote(argument.clone(), Some(Scalar::Float)));
        }
        if let (Dialect::Msl, Some(option)) = (self.dialect, msl_option) {
            let level_or_gradients = arguments.split_off(1);
            arguments.push(Code::call(option, &level_or_gradients, Type::Void));
        }

        let (function, first_argument) = match self.dialect {
            Dialect::Glsl => (glsl_function.to_owned(), texture),
            Dialect::Hlsl => (format!("{}.{hlsl_method}", texture.text), sampler),
            Dialect::Msl => (format!("{}.sample", texture.text), sampler),
        };
        arguments.insert(0, first_argument.clone());
        Ok(Code::call(&function, &arguments, VEC4))
    }
}

/// HLSL 2021 forbids `?:` on a vector of conditions, and earlier versions have no `select`.
fn hlsl_select(size: usize, vector: &str) -> String {
    let mut choices = Vec::new();
    for axis in "xyzw".chars().take(size) {
        choices.push(format!("take_b.{axis} ? b.{axis} : a.{axis}"));
    }
    let body = wrap(&format!("return {vector}({});", choices.join(", ")), 1).join("\n");
    format!("{vector} tl_internal_select({vector} a, {vector} b, bool{size} take_b) {{\n{body}\n}}")
}
