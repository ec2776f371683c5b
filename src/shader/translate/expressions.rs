//! Literals, names and operators, and the types of their values.

use std::fmt::Debug;

use wgsl_parse::syntax::{BinaryOperator, Expression, LiteralExpression, UnaryOperator};

use super::types::{FLOAT, Scalar, Type};
use super::{Dialect, Writer, Written, unsupported};

/// An expression in the target language.
#[derive(Clone)]
pub(super) struct Code {
    pub text: String,
    pub ty: Type,
    form: Form,
}

/// Where an expression needs parentheses. WGSL asks for them wherever C's precedence would, so
/// those of the source are enough, and no table of precedence is needed.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// A name, literal or call: nowhere.
    Atom,
    /// An operator and its operands: before `.` or `[`.
    Operation,
    /// A conditional, or an operation that the source has in parentheses: beside any operator.
    Group,
}

impl Code {
    pub fn atom(text: impl Into<String>, ty: Type) -> Self {
        let text = text.into();
        let form = Form::Atom;
        Self { text, ty, form }
    }

    pub fn operation(text: String, ty: Type) -> Self {
        let form = Form::Operation;
        Self { text, ty, form }
    }

    pub fn call(function: &str, arguments: &[Code], ty: Type) -> Self {
        Self::atom(format!("{function}({})", Self::list(arguments)), ty)
    }

    pub fn list(items: &[Code]) -> String {
        let texts: Vec<&str> = items.iter().map(|item| item.text.as_str()).collect();
        texts.join(", ")
    }

    /// Stays together, whatever operator it comes to stand beside.
    pub fn grouped(mut self) -> Self {
        if self.form == Form::Operation {
            self.form = Form::Group;
        }
        self
    }

    /// The text to put beside the operator that it had in the source.
    pub fn as_operand(&self) -> String {
        match self.form {
            Form::Atom | Form::Operation => self.text.clone(),
            Form::Group => format!("({})", self.text),
        }
    }

    /// The text to put beside any operator at all.
    pub fn as_atom(&self) -> String {
        match self.form {
            Form::Atom => self.text.clone(),
            Form::Operation | Form::Group => format!("({})", self.text),
        }
    }
}

impl Writer {
    pub(super) fn expression(&mut self, expression: &Expression) -> Written<Code> {
        match expression {
            Expression::Literal(literal) => self.literal(literal),
            Expression::TypeOrIdentifier(name) => self.name(&name.to_string()),
            Expression::Parenthesized(inner) => Ok(self.expression(&inner.expression)?.grouped()),
            Expression::FunctionCall(call) => self.call(call),
            Expression::NamedComponent(access) => {
                let base = self.expression(&access.base)?;
                self.component(&base, &access.component.to_string())
            }
            Expression::Indexing(access) => {
                let base = self.expression(&access.base)?;
                element(&base, &self.expression(&access.index)?)
            }
            Expression::Unary(unary) => {
                let operand = self.expression(&unary.operand)?;
                self.unary(unary.operator, operand)
            }
            Expression::Binary(binary) => {
                let left = self.expression(&binary.left)?;
                let right = self.expression(&binary.right)?;
                self.binary(binary.operator, left, right)
            }
        }
    }

    /// An expression that is assigned or passed to something of type `ty`.
    pub(super) fn expression_of_type(&mut self, source: &Expression, ty: &Type) -> Written<Code> {
        let code = self.expression(source)?;
        Ok(self.promote(code, ty.scalar()))
    }

    /// WGSL lets a constant integer stand for a float or a `u32`. GLSL ES has no implicit casts.
    pub(super) fn promote(&self, code: Code, wanted: Option<Scalar>) -> Code {
        let (Some(Scalar::Int), Some(wanted @ (Scalar::Uint | Scalar::Float))) =
            (code.ty.scalar(), wanted)
        else {
            return code;
        };
        let ty = code.ty.with_scalar(wanted);
        let respell = |literal: i64| match wanted {
            Scalar::Float => self.float(literal as f64),
            _ => Code::atom(format!("{literal}u"), Type::Scalar(wanted)),
        };
        if let Ok(literal) = code.text.parse() {
            let text = respell(literal).text;
            return Code { text, ty, ..code };
        }
        let parts = match self.integer_components(&code) {
            Some(literals) => literals.into_iter().map(respell).collect(),
            None => vec![code],
        };
        Code::call(&ty.name(self.dialect), &parts, ty)
    }

    /// The components of a vector such as `ivec3(0, 0, 1)`, if they are all literals.
    fn integer_components(&self, vector: &Code) -> Option<Vec<i64>> {
        let brackets = vector.text.strip_prefix(&vector.ty.name(self.dialect))?;
        let list = brackets.strip_prefix('(')?.strip_suffix(')')?;
        list.split(", ").map(|part| part.parse().ok()).collect()
    }

    pub(super) fn float(&self, value: impl Debug) -> Code {
        // `{:?}` always has a point or an exponent. Without the suffix, C++ would read a double.
        match self.dialect {
            Dialect::Msl => Code::atom(format!("{value:?}f"), FLOAT),
            _ => Code::atom(format!("{value:?}"), FLOAT),
        }
    }

    fn literal(&self, literal: &LiteralExpression) -> Written<Code> {
        let (text, scalar) = match *literal {
            LiteralExpression::AbstractFloat(value) => return Ok(self.float(value)),
            LiteralExpression::F32(value) => return Ok(self.float(value)),
            LiteralExpression::Bool(value) => (value.to_string(), Scalar::Bool),
            LiteralExpression::AbstractInt(value) => (value.to_string(), Scalar::Int),
            LiteralExpression::I32(value) => (value.to_string(), Scalar::Int),
            LiteralExpression::U32(value) => (format!("{value}u"), Scalar::Uint),
            _ => return unsupported(format!("the literal `{literal}`")),
        };
        Ok(Code::atom(text, Type::Scalar(scalar)))
    }

    fn name(&self, name: &str) -> Written<Code> {
        match self.names.variable(name) {
            Some(variable) => Ok(Code::atom(name, variable.ty.clone())),
            None => unsupported(format!("`{name}`, which is not declared above,")),
        }
    }

    /// A struct's member, or a swizzle.
    fn component(&self, base: &Code, name: &str) -> Written<Code> {
        let ty = match &base.ty {
            Type::Vector(_, scalar) if name.len() == 1 => Some(Type::Scalar(*scalar)),
            Type::Vector(_, scalar) => Some(Type::Vector(name.len(), *scalar)),
            Type::Struct(struct_name) => {
                let members = self.names.members(struct_name).unwrap_or_default();
                let member = members.iter().find(|member| member.name == name);
                member.map(|member| member.ty.clone())
            }
            _ => None,
        };
        match ty {
            Some(ty) => Ok(Code::atom(format!("{}.{name}", base.as_atom()), ty)),
            None => unsupported(format!("`.{name}`, which `{}` lacks,", base.text)),
        }
    }

    fn unary(&self, operator: UnaryOperator, operand: Code) -> Written<Code> {
        let ty = operand.ty.clone();
        match operator {
            UnaryOperator::AddressOf | UnaryOperator::Indirection => unsupported("a pointer"),
            UnaryOperator::LogicalNegation if self.dialect == Dialect::Glsl && ty.is_vector() => {
                Ok(Code::call("not", &[operand], ty))
            }
            _ => Ok(Code::operation(
                format!("{operator}{}", operand.as_atom()),
                ty,
            )),
        }
    }

    pub(super) fn binary(
        &self,
        operator: BinaryOperator,
        left: Code,
        right: Code,
    ) -> Written<Code> {
        use BinaryOperator::{
            BitwiseAnd, BitwiseOr, Multiplication, Remainder, ShiftLeft, ShiftRight,
        };
        // A shift's count is unsigned whatever is shifted, so its operands share no type.
        let scalar = match operator {
            ShiftLeft | ShiftRight => None,
            _ => left.ty.scalar().max(right.ty.scalar()),
        };
        let left = self.promote(left, scalar);
        let right = self.promote(right, scalar);
        let mut ty = arithmetic_type(operator, &left.ty, &right.ty);

        if let Some(function) = glsl_comparison(operator) {
            ty = ty.with_scalar(Scalar::Bool);
            // GLSL's operators do not compare component by component.
            if self.dialect == Dialect::Glsl && ty.is_vector() {
                return Ok(Code::call(function, &[left, right], ty));
            }
        }
        match (operator, scalar) {
            // HLSL's `*` is by component. Its matrices are held transposed, so the factors swap.
            (Multiplication, _)
                if self.dialect == Dialect::Hlsl && is_matrix_product(&left.ty, &right.ty) =>
            {
                Ok(Code::call("mul", &[right, left], ty))
            }
            // GLSL has only `mod`, which differs for negative values.
            (Remainder, Some(Scalar::Float)) => unsupported("`%` of floats, unlike `fract`,"),
            (BitwiseAnd | BitwiseOr, Some(Scalar::Bool)) => {
                unsupported(format!("`{operator}` of booleans"))
            }
            _ => {
                let text = format!("{} {operator} {}", left.as_operand(), right.as_operand());
                Ok(Code::operation(text, ty))
            }
        }
    }
}

/// A vector's component or a matrix's column.
fn element(base: &Code, index: &Code) -> Written<Code> {
    let ty = match base.ty {
        Type::Vector(_, scalar) => Type::Scalar(scalar),
        Type::Matrix { rows, .. } => Type::Vector(rows, Scalar::Float),
        _ => return unsupported(format!("an index into `{}`", base.text)),
    };
    Ok(Code::atom(
        format!("{}[{}]", base.as_atom(), index.text),
        ty,
    ))
}

fn is_matrix_product(left: &Type, right: &Type) -> bool {
    (left.is_matrix() || right.is_matrix()) && *left != FLOAT && *right != FLOAT
}

fn arithmetic_type(operator: BinaryOperator, left: &Type, right: &Type) -> Type {
    match (left, right) {
        (Type::Scalar(scalar), _) => right.with_scalar(*scalar),
        (&Type::Matrix { rows, .. }, Type::Vector(..)) => Type::Vector(rows, Scalar::Float),
        (Type::Vector(..), &Type::Matrix { columns, .. }) => Type::Vector(columns, Scalar::Float),
        (&Type::Matrix { rows, .. }, &Type::Matrix { columns, .. })
            if operator == BinaryOperator::Multiplication =>
        {
            Type::Matrix { columns, rows }
        }
        _ => left.clone(),
    }
}

/// GLSL's function for comparing vectors, if `operator` is a comparison.
fn glsl_comparison(operator: BinaryOperator) -> Option<&'static str> {
    match operator {
        BinaryOperator::Equality => Some("equal"),
        BinaryOperator::Inequality => Some("notEqual"),
        BinaryOperator::LessThan => Some("lessThan"),
        BinaryOperator::LessThanEqual => Some("lessThanEqual"),
        BinaryOperator::GreaterThan => Some("greaterThan"),
        BinaryOperator::GreaterThanEqual => Some("greaterThanEqual"),
        _ => None,
    }
}
